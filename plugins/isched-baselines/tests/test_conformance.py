from isched_core.testing import SolverConformance, ToolboxConformance


class TestLsa(SolverConformance):
    solver = "lsa"


class TestAcpm(SolverConformance):
    solver = "acpm"


class TestCpfsCj(SolverConformance):
    solver = "cpfs-cj"


class TestCsaVcldc(SolverConformance):
    solver = "csa-vcldc"


class TestIsaOrmt(SolverConformance):
    solver = "isa-ormt"


class TestIsaCpts(SolverConformance):
    solver = "isa-cpts"


class TestCsaVcldcToolbox(ToolboxConformance):
    toolbox = "csa-vcldc"


class TestIsaOrmtToolbox(ToolboxConformance):
    toolbox = "isa-ormt"


class TestIsaCptsToolbox(ToolboxConformance):
    toolbox = "isa-cpts"
