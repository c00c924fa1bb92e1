// The board's parts, on top of the report's page.
import "board/toolbar";
import "board/drag";
import "board/panel";
import "board/dialogs";
import { watch } from "board/server";
import { byId } from "report/dom";

// The chart comes first, for the eye and for the Tab key alike.
byId("summary").after(byId("chart"), byId("changes"));
watch();
