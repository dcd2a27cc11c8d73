"""Why events did not arrive: from the log of requests, the counters and the alarms."""
