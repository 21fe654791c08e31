"""What the user should know about the plan, as (level, topic, message)."""
