"""What files and data frames share: the axis of time, the names of columns, and timestamps."""
