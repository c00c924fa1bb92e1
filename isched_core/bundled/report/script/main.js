// The page's parts. Each listens for what concerns it, in this order.
import "report/chart";
import "report/pointer";
import "report/keys";
import "report/search";
import "report/orders";
import "report/why";
import "report/load";
import "report/lists";
import "report/tree";
import "report/curves";
import { start } from "report/state";

start();
