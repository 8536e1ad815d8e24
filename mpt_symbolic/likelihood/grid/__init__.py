"""The likelihood of scalar samples under any f and g², with its derivatives."""
