"""Every front end: the pages, the command and the exports."""
