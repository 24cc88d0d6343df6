"""The writes of `billing.metering`."""
