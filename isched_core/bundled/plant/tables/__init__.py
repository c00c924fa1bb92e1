"""What each kind of table says: routings, orders, the bill, machines, calendars and matrices."""
