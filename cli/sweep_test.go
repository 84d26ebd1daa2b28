package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// serveNATSForTests is the program "nats-server ADDRESS STORE". It ends with its standard input.
func serveNATSForTests() {
	at, err := net.ResolveTCPAddr("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	nats, err := server.NewServer(&server.Options{
		Host: at.IP.String(), Port: cmp.Or(at.Port, server.RANDOM_PORT), JetStream: true, StoreDir: os.Args[2], NoSigs: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	nats.Start()
	if !nats.ReadyForConnections(time.Minute) {
		log.Fatal("the NATS server did not start")
	}
	fmt.Println("serving", nats.ClientURL())
	_, _ = io.Copy(io.Discard, os.Stdin)
}

// sweepLab runs real processes in a folder that has a study of eight runs.
type sweepLab struct {
	testing.TB
	folder string
}

const labRuns = 8

func newSweepLab(t testing.TB, requests int) sweepLab {
	lab := sweepLab{t, t.TempDir()}
	for name, text := range map[string]string{
		"names.txt": "/a\n/b/c\nexample.com/d\n",
		"study.yaml": fmt.Sprintf(`duration: 10s
topology: {generate: {kind: grid, size: 3}}
defaults: {link: {bandwidth: 1Gbps}}
routes: {names: names.txt, origins: [n8]}
consumers: [{node: n0, rate: %d, arrivals: poisson}]
sweep: {defaults.link.loss: [0, 1%%], seed: [1, 2, 3, 4]}
`, requests/10),
	} {
		lab.must(os.WriteFile(filepath.Join(lab.folder, name), []byte(text), 0o666))
	}
	return lab
}

func (lab sweepLab) must(err error) {
	lab.Helper()
	if err != nil {
		lab.Fatal(err)
	}
}

type labProcess struct {
	sweepLab
	cmd    *exec.Cmd
	wait   func() error
	mu     sync.Mutex
	output bytes.Buffer
}

func (lab sweepLab) start(program string, args ...string) *labProcess {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	p := &labProcess{sweepLab: lab, cmd: exec.CommandContext(ctx, program, args...)}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr, p.wait = lab.folder, p, p, sync.OnceValue(p.cmd.Wait)
	p.cmd.Env = []string{"TMPDIR=" + lab.TempDir(), "GORACE=atexit_sleep_ms=0"}
	if args[0] == "worker" {
		p.cmd.Dir = lab.TempDir() // away from the inputs
	}
	_, err := p.cmd.StdinPipe()
	lab.must(err)
	lab.must(p.cmd.Start())
	lab.Cleanup(func() {
		p.kill()
		if cancel(); lab.Failed() {
			lab.Logf("%s %q:\n%s", program, args, p.text())
		}
	})
	return p
}

func (p *labProcess) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

func (p *labProcess) text() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func (p *labProcess) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.wait()
}

// await returns the first match of pattern in the output.
func (p *labProcess) await(pattern string) string {
	p.Helper()
	wanted := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(2 * time.Minute); !wanted.MatchString(p.text()); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.Fatalf("%q never printed %q", p.cmd.Args, pattern)
		}
	}
	return wanted.FindString(p.text())
}

const loopbackURL = `nats://127\.0\.0\.1:\d+`

func (lab sweepLab) server(url string) (*labProcess, string) {
	p := lab.start("nats-server", strings.TrimPrefix(url, "nats://"), "store")
	return p, p.await(loopbackURL)
}

func (lab sweepLab) sweep(out string, args ...string) *labProcess {
	return lab.start("namefold", append([]string{"sweep", "study.yaml", "--out", out}, args...)...)
}

func (lab sweepLab) worker(url string) *labProcess {
	p := lab.start("namefold", "worker", "--nats", url)
	p.await("is ready")
	return p
}

// simulated waits for a sweep, and returns its table without the measured columns.
func (lab sweepLab) simulated(sweep *labProcess, out string) [][]string {
	lab.Helper()
	lab.must(sweep.wait())
	text, err := os.ReadFile(filepath.Join(lab.folder, out, "results.csv"))
	lab.must(err)
	table, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if lab.must(err); len(table) != 1+labRuns {
		lab.Fatalf("%s has %d rows", out, len(table)-1)
	}
	measured := slices.IndexFunc(table[0], func(column string) bool { return strings.HasPrefix(column, "measured") })
	for i := range table {
		table[i] = table[i][:measured]
	}
	return table
}

func TestSweepSurvivesKills(t *testing.T) {
	const requests = 8000
	local := newSweepLab(t, requests)
	want := local.simulated(local.sweep("out"), "out")
	const secondRun = `(?s)finished.*running`

	for name, upset := range map[string]func(sweepLab) (last *labProcess){
		"a worker": func(lab sweepLab) *labProcess {
			_, url := lab.server("127.0.0.1:0")
			sweep := lab.sweep("out", "--nats", url, "--lease", "1s")
			for midRun := false; !midRun; {
				doomed := lab.worker(url)
				doomed.await("running")
				doomed.kill()
				midRun = strings.Count(doomed.text(), "running") > strings.Count(doomed.text(), "finished")
			}
			lab.worker(url).await("try [2-9]")
			return sweep
		},
		"the server": func(lab sweepLab) *labProcess {
			server, url := lab.server("127.0.0.1:0")
			worker := lab.worker(url)
			sweep := lab.sweep("out", "--nats", url, "--lease", "1s")
			worker.await(secondRun)
			server.kill()
			sweep.await("lost the NATS server")
			lab.server(url)
			return sweep
		},
		"the coordinator": func(lab sweepLab) *labProcess {
			_, url := lab.server("127.0.0.1:0")
			first := lab.sweep("out", "--nats", url)
			first.await("waiting for workers")
			worker := lab.worker(url)
			worker.await(secondRun)
			first.kill()
			worker.await(`(?s)(finished.*){4}`) // records pile up on the server
			second := lab.sweep("out", "--nats", url)
			if lab.must(second.wait()); strings.Count(worker.text(), "running") != labRuns {
				lab.Error("some runs were done twice")
			}
			return second
		},
		"the coordinator with its embedded server": func(lab sweepLab) *labProcess {
			first := lab.sweep("out", "--serve-nats", "127.0.0.1:0", "--lease", "1s")
			url := first.await(loopbackURL)
			lab.worker(url).await(secondRun)
			first.kill()
			return lab.sweep("out", "--serve-nats", strings.TrimPrefix(url, "nats://"), "--lease", "1s")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lab := newSweepLab(t, requests)
			if got := lab.simulated(upset(lab), "out"); !reflect.DeepEqual(got, want) {
				t.Errorf("got %q, and locally %q", got, want)
			}
		})
	}
}

func TestAWorkerWhoseLogIsNotReadCleansUp(t *testing.T) {
	lab, scratch := newSweepLab(t, 10), t.TempDir()
	_, url := lab.server("127.0.0.1:0")
	worker := exec.CommandContext(t.Context(), "namefold", "worker", "--nats", url, "--scratch", scratch, "--idle", "1m")
	log, err := worker.StderrPipe()
	lab.must(errors.Join(err, worker.Start()))
	_, err = log.Read(make([]byte, 1))
	lab.must(errors.Join(err, log.Close()))
	lab.sweep("out", "--nats", url)
	err = worker.Wait()
	if left, _ := os.ReadDir(scratch); worker.ProcessState.ExitCode() != exitFailed || len(left) > 0 {
		t.Errorf("it ended with %v, and left %v", err, left)
	}
}

// BenchmarkSweepWorkers times a whole sweep command with one worker, and then with two.
func BenchmarkSweepWorkers(b *testing.B) {
	lab := newSweepLab(b, 150_000)
	_, url := lab.server("127.0.0.1:0")
	var spent [2]time.Duration
	for b.Loop() {
		var workers []*labProcess
		for i := range spent {
			workers = append(workers, lab.worker(url))
			begun := time.Now()
			lab.must(lab.sweep(b.TempDir(), "--nats", url).wait())
			spent[i] += time.Since(begun)
		}
		for _, worker := range workers {
			lab.must(worker.cmd.Process.Signal(os.Interrupt))
			lab.must(worker.wait())
		}
	}
	b.ReportMetric(spent[0].Seconds()/float64(b.N), "s/one-worker")
	b.ReportMetric(spent[1].Seconds()/float64(b.N), "s/two-workers")
	b.ReportMetric(spent[1].Seconds()/spent[0].Seconds(), "two/one")
}
