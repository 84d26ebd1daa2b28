package dispatch

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/namefold/namefold/sim/internal/sweep"
	"github.com/namefold/namefold/sim/internal/sweep/queue"
)

// Access says how to reach a NATS server. Its fields are the flags of the nats command.
type Access struct {
	URL string // several are joined by commas; each may carry user:password@ or token@

	User, Password string // a User without a Password is a token
	Token          string
	Creds, NKey    string // files

	TLSCert, TLSKey, TLSCA string // files
	TLSFirst               bool
	Domain                 string // of JetStream

	// Wait is how long to keep trying a server that does not answer at first.
	Wait time.Duration
}

// Worker does the runs that sweeps of its Program's version have queued on a NATS server.
type Worker struct {
	Access   Access
	Program  Program
	Parallel int                  // runs at a time; zero is one for each core
	Scratch  string               // where it makes its folder for inputs; empty is the system's place
	Idle     time.Duration        // it stops after so long without a run; zero is never
	Log      func(message string) // optional; called from several goroutines
}

// Tally counts a worker's runs.
type Tally struct {
	Done   int64 `json:"done"`
	Failed int64 `json:"failed"` // tries, not runs
}

// Work serves until ctx ends, when it hands its runs back, or until it has been idle long enough.
// Neither is an error.
func (w Worker) Work(ctx context.Context) (Tally, error) {
	if err := sweep.CheckNotChild(); err != nil {
		return Tally{}, err
	}
	conn, err := queue.Connect(ctx, queue.Access(w.Access), w.Log)
	if err != nil {
		return Tally{}, err
	}
	defer conn.Close()
	pool := &sweep.Pool{Command: w.Program.Child}
	defer pool.Close()
	cores := runtime.GOMAXPROCS(0)
	worker := queue.Worker{Version: w.Program.Version, Run: pool.Run, Parallel: cmp.Or(w.Parallel, cores), Scratch: w.Scratch, Idle: w.Idle, Log: w.Log}
	if w.Log != nil {
		w.Log(fmt.Sprintf("worker of version %s is ready, using %d of %d cores (--jobs)", worker.Version, worker.Parallel, cores))
	}
	tally, err := worker.Work(ctx, conn)
	return Tally(tally), err
}
