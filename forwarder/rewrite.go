package forwarder

// rewriteInterest returns the Interest as it should leave, in f.scratch.
func (f *Forwarder) rewriteInterest(in *interest, nonce uint32) []byte {
	if len(f.outputs) == 0 {
		f.scratch = f.scratch[:0]
	}
	start := len(f.scratch)
	out := in.Interest
	if out.HasHopLimit {
		out.HopLimit--
	}
	if out.HasNonce && !in.stripHint {
		f.scratch = append(f.scratch, out.Wire...)
		out.Wire = f.scratch[start:]
		out.SetNonce(nonce)
		out.SetHopLimit(out.HopLimit)
	} else {
		if in.stripHint {
			out.ForwardingHint = nil
		}
		out.Nonce, out.HasNonce = nonce, true
		f.scratch = out.AppendRewritten(f.scratch)
	}
	return f.scratch[start:len(f.scratch):len(f.scratch)]
}
