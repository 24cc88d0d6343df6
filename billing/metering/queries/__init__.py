"""The reads of `billing.metering`."""
