package forwarder

// SetLimits replaces the limits. Interests that are pending stay, even past the new ones.
func (f *Forwarder) SetLimits(limits Limits) { f.limits = limits.withDefaults() }
