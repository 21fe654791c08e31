"""What a user can do to a depot, apart from how it is asked. Each action ends as a setting or a row in a sheet."""
