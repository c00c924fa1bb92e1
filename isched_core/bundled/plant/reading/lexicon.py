"""The words of which people make headers, in English, German and Chinese, by the concept that each stands for."""


def set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


UNIT_WORDS = {
    "s": "s sec secs second seconds sek sekunde sekunden 秒",
    "min": "min mins minute minutes minuten 分 分钟",
    "h": "h hr hrs hour hours std stunde stunden 时 小时",
    "d": "d day days tag tage 天 日",
    "week": "wk wks week weeks woche wochen 周",
}
UNIT_OF = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}

#: Words that leave most fields as they are: "planned setup time" is the setup time, but "planned stock" is no stock.
QUALIFIERS = {
    "wanted": "planned plan scheduled standard default estimated est expected required req needed ordered requested "
    "soll geplant geplante vorgabe wunsch 计划 标准 所需",
    "available": "usable eligible allowed possible available candidate compatible capable assigned 可用 可选",
    "total": "total all 总",
}
QUALIFIER_OF = {word: kind for kind, words in QUALIFIERS.items() for word in words.split()}

# A key of several concepts is a word that says them all.
_WORDS = {
    "id": "id code key ref reference uid kennung 编号 编码 代码 代号",
    "no": "no nr num number nummer index idx 号",
    "name": "name title label bezeichnung 名称 名",
    "text": "description desc descr text beschreibung kurztext 描述 内容 说明",
    "remark": "note comment remark reason cause bemerkung grund 备注 原因 modified created updated cost price kosten",
    "remark money": "eur usd dollar gbp chf cny rmb inr jpy",
    # The qualifiers, and words that change nothing.
    "any": " ".join(QUALIFIERS.values()) + " primary main in of the list table data sheet pct percent percentage "
    "prozent or master current liste stamm 表 清单 信息 数据 列表",
    "actual": "actual ist 实际",
    "work": "work working business production prod manufacturing mfg shop sales customer fertigung kunden arbeit "
    "生产 工作",
    "operation": "operation op oper task activity vorgang arbeitsgang ag 工序 任务",
    "process": "process processing proc run running machining execution bearbeitung lauf prozess 加工 工艺 运行",
    "step": "step schritt 步骤 工步",
    "stage": "stage phase position pos stufe 阶段",
    "sequence": "sequence seq reihenfolge folge 顺序 序号 次序",
    "route": "route routing arbeitsplan arbeitspläne 路线 路径",
    "order": "order wo mo auftrag aufträge auftraege bestell 订单 工单 作业单 派工单 制令单",
    "job": "job 作业 工件",
    "lot": "lot batch charge los 批 批次",
    "product": "product produkt erzeugnis 产品",
    "item": "item part material article sku artikel teil teile 物料 零件 料 部件",
    "machine": "machine mach mc device equipment resource workstation station wc maschine ressource arbeitsplatz "
    "arbeitsplätze anlage 设备 机器 机床 机台 资源 工位",
    "center": "center centre ctr 中心",
    "place": "location line cell department area linie 产线 车间",
    "group": "group pool gruppe 组",
    "type": "type kind class category typ art 类型 类别 种类",
    "alternative": "alternative alternate alt backup ausweich 备选 替代",
    "worker": "worker operator labor labour employee staff person skill mitarbeiter werker personal 人员 工人 员工",
    "tool": "tool tooling fixture mold mould werkzeug 工装 模具 刀具",
    "crew": "crew",
    "duration": "duration dauer 工时 时长 台时 耗时 用时",
    "time": "time zeit 时间",
    "date": "date datetime dt datum 日期",
    "setup": "setup preparation prep rüst ruest rüsten 准备 准结 调机",
    "each": "each stückzeit stueckzeit 单件 每件",
    "each time": "cycle zyklus takt tact 节拍",
    "piece": "piece pc pcs ea stück stueck stk 件 个",
    "unit": "unit uom measure einheit 单位",
    "per": "per pro je 每",
    "basis": "basis base",
    "rate": "rate speed throughput output leistung 速度 速率",
    "quantity": "quantity qty amount demand menge stückzahl stueckzahl losgröße losgroesse bedarf "
    "数量 量 用量 批量 需求量 产出",
    "size": "size space",
    "count": "count instances copies parallel anzahl 台数 数",
    "wait": "wait waiting lag move aging ageing cooling curing cure drying post warte liege übergang 等待 冷却 时效",
    "family": "family familie 族 系列",
    "pausable": "pausable interruptible unterbrechbar 可中断 可暂停",
    "successor": "successor succ next nachfolger 紧后 后序 后续 后继",
    "predecessor": "predecessor pred previous prev after depends dependency dependencies prerequisite precedence "
    "vorgänger vorgaenger 紧前 前序 前置 前驱",
    "on": "on at",
    "is": "is",
    "parent": "parent assembly baugruppe 父 父项 父件 母件",
    "component": "component child komponente 子 子项 子件 组件",
    "release": "release released arrival ready freigabe 释放 到达 投产",
    "earliest": "earliest frühester fruehester 最早",
    "latest": "latest spätester spaetester 最晚 最迟",
    "due": "due deadline termin fällig faellig fälligkeit 交期 交货期 截止",
    "delivery": "delivery promise promised need ship liefer 交货 交付 需求",
    "weight": "weight 权重",
    "tardiness": "tardiness lateness",
    "priority": "priority prio urgency priorität prioritaet 优先级",
    "mass": "kg g lb lbs oz ton tons tonne gross net gewicht 重量",
    "status": "status state 状态",
    "from": "from origin source von ab 起点 从",
    "to": "to until destination target bis nach 终点 到",
    "start": "start starts started begin beginn anfang 开始",
    "end": "end ends ended finished finish ende 结束",
    "valid": "valid effective gültig gueltig 有效",
    "valid from": "生效",
    "valid to": "expiry expires expire expiration verfall mhd 失效",
    "calendar": "calendar kalender 日历",
    "shift": "shift schicht 班次 班",
    "weekday": "weekday wochentag 星期 工作日",
    "break": "break downtime maintenance outage unavailability lunch pause wartung stillstand 停机 休息 维护 保养",
    "holiday": "holiday feiertag 节假日 假期",
    "bill": "bill bom stückliste stueckliste 物料清单",
    "stock": "stock inventory hand bestand lager 库存",
    "transport": "transport transfer travel migration 运输 迁移 转运 传送",
    "changeover": "changeover umrüst umruest wechsel 换型 换产 切换",
    "matrix": "matrix matrices 矩阵",
    "setting": "setting parameter option",
    "value": "value",
    "open": "open offene",
    "remaining": "remaining left rest 剩余 未清",
    "receipt": "receipt purchase purchasing po wareneingang 采购 到货",
    "pin": "pin pinned locked frozen fixiert 锁定",
    "done": "done complete completed good delivered progress gutmenge 完工",
    "load": "load",
    "make": "make buy",
    "mode": "mode",
    "begun": "begun",
    "late": "late",
    "still": "still",
    "share": "share",
    "hard": "hard strict",
    "supplier": "supplier vendor lieferant 供应商",
    "for": "for",
    "within": "within window",
    "record": "record",
    # A column of these is never left out in silence.
    "limit capacity": "capacity kapazität 产能",
    "limit efficiency": "efficiency 效率",
    "limit scrap": "scrap scrapped ausschuss 损耗",
    "limit yield": "yield",
    "limit lead": "lead",
    "limit max": "maximum max longest",
    "limit minimum": "minimum mindest 最小",
    "limit minimum lot": "moq",
    "limit multiple": "multiple vielfaches 倍数",
    "limit combine": "combine",
    "limit safety": "safety sicherheit 安全",
    "limit reserved": "reserved allocated",
    "limit done": "produced",
    "limit": "repeat repeats every recurrence recurring frequency interval utilization utilisation availability "
    "overlap queue teardown cleanup cleaning delay offset factor preemptive splittable version wiederholung "
    "重复 排队",
}
#: Beside remarks and descriptions, a header with one of these words holds nothing that a plan depends on.
HARMLESS_WORDS = set_of(
    "customer client buyer kunde kunden 客户 address city country region email phone contact currency revenue profit "
    "margin preis 价格 单价 成本 金额 drawing zeichnung 图号 rowguid guid uuid url readme license licence"
)
CONCEPTS_OF = {word: tuple(concepts.split()) for concepts, words in _WORDS.items() for word in words.split()}

WEEKDAY_WORDS = (
    "mon monday mo montag 一",
    "tue tuesday tues tu di dienstag 二",
    "wed wednesday we mi mittwoch 三",
    "thu thursday thur thurs th do donnerstag 四",
    "fri friday fr freitag 五",
    "sat saturday sa samstag 六",
    "sun sunday su so sonntag 日 天",
)
WEEKDAY_OF = {word: day for day, words in enumerate(WEEKDAY_WORDS) for word in words.split()}

_MONTH_WORDS = (
    "jan january januar|feb february februar|mar march mär mrz märz|apr april|may mai|jun june juni|jul july juli|"
    "aug august|sep sept september|oct october okt oktober|nov november|dec december dez dezember"
)
MONTH_OF = {word: month for month, words in enumerate(_MONTH_WORDS.split("|"), 1) for word in words.split()}

CLOSED_STATUSES = set_of(
    "closed cancelled canceled done complete completed finished shipped delivered received void deleted obsolete "
    "inactive abgeschlossen storniert erledigt fertig geschlossen "
    "关闭 已关闭 取消 已取消 完成 已完成 完工 已完工"
)
OPEN_STATUSES = set_of(
    "open new active planned released firm firmed confirmed scheduled pending created ready offen freigegeben "
    "neu aktiv wartend 计划 已下达 下达 未开始 待生产 执行中 生产中 进行中"
)
TOTAL_WORDS = set_of("total totals subtotal grandtotal sum summe gesamt gesamtsumme 合计 总计 小计")
