// Command loadgen measures the Interest and Data exchanges a second that any NDN
// forwarder carries over UDP. It is both the consumer and the producer, so the
// forwarder must route every name of the list to the producer's address.
//
//	go run ./scripts/loadgen -names LIST [-pid FORWARDER]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
	"github.com/namefold/namefold/ndn"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "loadgen:", err)
		os.Exit(1)
	}
}

func run() error {
	var load load
	flag.TextVar(&load.forwarder, "forwarder", netip.MustParseAddrPort("127.0.0.1:6363"), "the forwarder's UDP `address`")
	flag.TextVar(&load.producer, "producer", netip.MustParseAddrPort("127.0.0.1:7001"), "the UDP `address` that the forwarder routes the names to")
	flag.IntVar(&load.contentBytes, "size", 1024, "content `bytes` in each Data")
	flag.IntVar(&load.window, "window", 64, "Interests kept outstanding")
	flag.DurationVar(&load.warmup, "warmup", 2*time.Second, "time before counting starts, in which the forwarder's cache fills")
	flag.DurationVar(&load.duration, "for", 8*time.Second, "time to count for")
	list := flag.String("names", "", "a name `list`, to ask under its prefixes in random order (default: /load)")
	pid := flag.Int("pid", 0, "the forwarder's process id, to report its CPU time (Linux)")
	flag.Parse()
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; give a list with -names", flag.Arg(0))
	case load.window < 1 || load.window > math.MaxUint16 || load.duration <= 0 || load.warmup < 0:
		return errors.New("-window takes 1 to 65,535, -for a time above zero, and -warmup no negative time")
	case load.contentBytes < 0 || load.contentBytes > maxContentBytes:
		return fmt.Errorf("-size takes 0 to %d", maxContentBytes)
	}
	var err error
	load.prefixes, err = readPrefixes(*list)
	if err != nil {
		return err
	}
	if *pid != 0 {
		load.cpuTime = func() (time.Duration, error) { return cpuTimeOf(*pid) }
	}
	result, err := load.run()
	if err != nil {
		return err
	}
	fmt.Printf("%.0f exchanges/s under %d prefixes; %d satisfied, %d nacked, %d timed out",
		float64(result.satisfied)/result.elapsed.Seconds(), load.prefixes.Len(), result.satisfied, result.nacked, result.timedOut)
	if result.satisfied == 0 {
		fmt.Println()
		return fmt.Errorf("no Data came: does a forwarder listen on %s and route the names to %s?", load.forwarder, load.producer)
	}
	if *pid != 0 {
		fmt.Printf("; %.1f µs of the forwarder's CPU each", result.cpu.Seconds()*1e6/float64(result.satisfied))
	}
	fmt.Println()
	return nil
}

func readPrefixes(path string) (*fib.Entries, error) {
	if path != "" {
		return namelist.ReadNames(context.Background(), path, namelist.Options{})
	}
	prefixes := new(fib.Entries)
	prefixes.Add(ndn.MustParseURI("/load"), 0)
	return prefixes, nil
}

// cpuTimeOf returns the user and system time of a process: fields 14 and 15 of its stat file.
func cpuTimeOf(pid int) (time.Duration, error) {
	const tick = 10 * time.Millisecond
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0, err
	}
	// The second field is the program's name in parentheses, which may hold spaces.
	fromThird := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	user, userErr := strconv.Atoi(fromThird[14-3])
	system, systemErr := strconv.Atoi(fromThird[15-3])
	return time.Duration(user+system) * tick, errors.Join(userErr, systemErr)
}
