package forwarder

// Lookups returns [Counters.Lookups] without summing over faces, so that it can be read for every packet.
func (f *Forwarder) Lookups() uint64 { return f.counters.Lookups }
