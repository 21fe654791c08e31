"""The programme's rows and files, and the statements that its tasks were done."""
