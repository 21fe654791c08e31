"""The one table of tasks, from the programme, wear and advice; who has each task; and which job did which."""
