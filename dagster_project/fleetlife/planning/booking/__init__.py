"""Books one site's recurring tasks into visits. Days are whole numbers that count from the plan's first day.

Read in this order:

problem       what goes in and what comes out
safety        the rule that every finished plan is checked against
advised       adds the advised work to the approved
site_plan     tries several passes and keeps the best
booking_pass  one pass, day by day
bundling      which tasks share a visit
nesting       when a larger visit takes the place of a smaller one
placement     which day has room for them
"""
