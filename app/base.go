package app

import (
	"cmp"
	"slices"
	"time"

	"github.com/namefold/namefold/ndn"
)

// Base is an App that does nothing, with shorthands for the usual work. Embed it and override what you
// need. A Start of your own sets Host, and an OnData or OnNack of your own calls Base's if you use Ask.
type Base struct {
	Host
	asked   uint64
	waiting map[string][]*question // by name, without an implicit digest
}

// question is a request of Ask.
type question struct {
	Request
	interest ndn.Interest // parsed
	retries  int
	done     func(*ndn.Data)
	ended    bool
}

// Start sets Host.
func (b *Base) Start(host Host) error {
	b.Host = host
	return nil
}

// After calls f once, when a delay has passed.
func (b *Base) After(delay time.Duration, f func()) { b.At(b.Now()+delay, f) }

// Every calls f once in each period, which must be positive. The first call comes at a random time
// within the first period, so that the apps of many routers do not act in step.
func (b *Base) Every(period time.Duration, f func()) {
	if period <= 0 {
		panic("app: Base.Every needs a positive period")
	}
	var tick func()
	tick = func() {
		f()
		b.After(period, tick)
	}
	b.After(time.Duration(b.Random().Int64N(int64(period))), tick)
}

// SendInterest sends an Interest with a new nonce. It is no request: nothing waits for its answer.
func (b *Base) SendInterest(interest ndn.Interest) {
	interest.Nonce, interest.HasNonce = b.Random().Uint32(), true
	b.Send(Outgoing{Wire: interest.AppendTo(nil)})
}

// SendData sends Data, signed by DigestSha256 unless it has a signature.
func (b *Base) SendData(data ndn.Data) { b.Send(Outgoing{Wire: data.AppendTo(nil)}) }

// SendNack refuses an Interest.
func (b *Base) SendNack(interest *Packet, reason ndn.NackReason) {
	b.Send(Outgoing{Wire: slices.Clone(interest.Wire), IsNack: true, Reason: reason})
}

// Ask makes a request and reports it to the host. Each time the Interest's lifetime passes without Data
// it is sent again, up to retries times. Then done, unless it is nil, gets the Data, which is valid during
// the call, or nil if none came. If the Interest is malformed or the run is ending, Ask returns false
// and does nothing.
func (b *Base) Ask(interest ndn.Interest, retries int, done func(*ndn.Data)) bool {
	q := &question{retries: retries, done: done}
	interest.HasNonce, interest.Lifetime = true, cmp.Or(interest.Lifetime, ndn.DefaultLifetime)
	// Encoding copies the caller's slices, and completes a name that needs a parameters digest.
	if q.interest.Parse(interest.AppendTo(nil)) != nil || !b.BeginRequest(q.interest.Name) {
		return false
	}
	q.Name, q.Number, q.FirstSent = q.interest.Name, b.asked, b.Now()
	b.asked++
	if b.waiting == nil {
		b.waiting = map[string][]*question{}
	}
	b.waiting[q.key()] = append(b.waiting[q.key()], q)
	b.attempt(q)
	return true
}

func (q *question) key() string {
	name, _ := q.interest.CutImplicitDigest()
	return string(name)
}

func (b *Base) attempt(q *question) {
	q.LastSent = b.Now()
	q.Attempts++
	q.interest.SetNonce(b.Random().Uint32())
	b.Send(Outgoing{Wire: slices.Clone(q.interest.Wire), Age: q.LastSent - q.FirstSent})
	b.After(q.interest.Lifetime, func() {
		switch {
		case q.ended:
		case q.Attempts <= q.retries:
			b.attempt(q)
		default:
			b.end(q, TimedOut, nil)
		}
	})
}

func (b *Base) end(q *question, outcome Outcome, data *ndn.Data) {
	q.ended, q.Outcome = true, outcome
	key := q.key()
	b.waiting[key] = slices.DeleteFunc(b.waiting[key], func(other *question) bool { return other == q })
	if len(b.waiting[key]) == 0 {
		delete(b.waiting, key)
	}
	b.EndRequest(&q.Request)
	if q.done != nil {
		q.done(data)
	}
}

// OnInterest ignores the Interest.
func (b *Base) OnInterest(*Packet) {}

// OnData ends the requests of Ask that the Data satisfies.
func (b *Base) OnData(p *Packet) {
	if len(b.waiting) == 0 {
		return
	}
	data := p.Data()
	// All are found first, as a done function may ask for the same name again.
	var candidates []*question
	for count := range p.Name.Count() + 1 {
		candidates = append(candidates, b.waiting[string(p.Name.Prefix(count))]...)
	}
	for _, q := range candidates {
		if q.interest.Matches(&data) {
			q.Bytes, q.Hops, q.FromCache = len(data.Content), p.Hops, p.FromCache
			b.end(q, Satisfied, &data)
		}
	}
}

// OnNack ends the requests of Ask for that name which have no retry left.
func (b *Base) OnNack(p *Packet) {
	interest := p.Interest()
	name, _ := interest.CutImplicitDigest()
	for _, q := range slices.Clone(b.waiting[string(name)]) {
		if q.Attempts > q.retries && q.Name.Equal(p.Name) {
			q.Reason = p.Reason
			b.end(q, Nacked, nil)
		}
	}
}
