"""An event-driven dispatcher that never lets trains into a deadlock.

It offers one move at a time, to the train that has been ready longest. A policy answers each offer
with `go` or `hold`; FIFO is the policy that always says go.
"""
