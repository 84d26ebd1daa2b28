package face

// QueuedBytes returns the bytes that wait to leave on the face.
func (f *Face) QueuedBytes() int { return f.transport.Queued() }
