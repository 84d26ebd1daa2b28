package apps

// Stop ends the consumer's new requests before its time. Those that are open go on.
func (c *Consumer) Stop() {
	c.stopped = true
	c.settle()
}
