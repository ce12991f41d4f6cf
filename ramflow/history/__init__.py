"""From logged events to times to failure, times to repair and the present state of each component."""
