"""A pair of instances: each polls the other's heartbeat, and the standby holds back what the primary will send."""
