package main

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// inputs are the files that the command lines read.
var inputs = map[string]string{
	"routes.txt":         "/com/example north\n/com/example/a south\n/org/example north\n",
	"names.txt":          "example.com/a/b\nexample.org\nexample.net\n",
	"served.txt":         "/com/example unix://absent\n",
	"patterns.txt":       "the\n",
	"lists/news/domains": "example.com\n",
	"all.yaml": `duration: 2s
topology:
  nodes: [a, {name: b, cache: 10, fib_memory: 2kB}, c, d]
  links: [{from: a, to: b, loss: 5%}, {from: b, to: c, compact: true, compress_names: true}, {from: b, to: d}, {from: d, to: c}]
routes: {synthetic: 1000}
producers: [{node: c, prefix: /v}, {node: c, prefix: /site, pages: 3}]
consumers:
  - {node: a, prefix: /v, rate: 50, retries: 1, lifetime: 200ms}
  - {node: a, prefix: /site, fetch: all, lifetime: 200ms}
  - {node: a, rate: 50}
events: [{at: 1s, link_down: [b, c]}]
sweep: {seed: [1, 2], consumers.0.rate: [10, 20]}
`,
}

// commandLines run in this order, each with --json. Those that name a folder
// after --out also have its CSV and JSON files read.
var commandLines = []string{
	"sim all.yaml --out run --pcap a,b",
	"sim all.yaml --explain /v/1",
	"sim --list",
	"sweep all.yaml --out study",
	"topo all.yaml",
	"compare routes.txt --lookups 100 --time 1ms",
	"compare --synthetic 100 --lookups 100 --time 1ms",
	"lookup --routes routes.txt names.txt",
	"snapshot routes.txt -o routes.fib",
	"categorize --lists lists names.txt",
	"codec stats names.txt",
	"codec train names.txt -o names.dict",
	"codec pack names.txt -o names.pack",
	"codec unpack names.pack -o names.out",
	"uniq names.txt",
	"replay run/link-0-a-b.pcap --list --routes routes.txt",
	"inspect run/link-0-a-b.pcap --patterns patterns.txt",
	"serve --check --listen unix://socket --routes served.txt",
	"status unix://socket --next-hops",
}

// addOutputs runs the program, and adds the keys and columns of what it writes.
func (set nameSet) addOutputs(program string) error {
	dir, err := os.MkdirTemp("", "surface")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	for name, text := range inputs {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			return err
		}
	}
	stop, err := startServer(program, dir)
	if err != nil {
		return err
	}
	defer stop()
	for _, line := range commandLines {
		err = errors.Join(err, set.addOutput(program, dir, line))
	}
	return errors.Join(err, set.addFolder(dir, "run"), set.addFolder(dir, "study"))
}

// startServer starts the forwarder that status asks, on a Unix socket alone.
func startServer(program, dir string) (stop func(), err error) {
	server := exec.Command(program, "serve", "--listen", "unix://socket", "--routes", "served.txt")
	server.Dir = dir
	if err := server.Start(); err != nil {
		return nil, err
	}
	stop = func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		status := exec.Command(program, "status", "unix://socket")
		status.Dir = dir
		if status.Run() == nil {
			return stop, nil
		}
	}
	stop()
	return nil, errors.New("serve did not answer status")
}

func (set nameSet) addOutput(program, dir, line string) error {
	var messages strings.Builder
	cmd := exec.Command(program, append(strings.Fields(line), "--json")...)
	cmd.Dir, cmd.Stderr = dir, &messages
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("namefold %s: %w\n%s", line, err, &messages)
	}
	set.addJSON("json ("+line+") ", out)
	return nil
}

// addJSON adds the path of every key in a JSON value.
func (set nameSet) addJSON(path string, value json.RawMessage) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if json.Unmarshal(value, &object) == nil {
		for key, member := range object {
			set.add(path + "." + key)
			set.addJSON(path+"."+key, member)
		}
	} else if json.Unmarshal(value, &list) == nil {
		for _, element := range list {
			set.addJSON(path+"[]", element)
		}
	}
}

func (set nameSet) addFolder(dir, folder string) error {
	entries, err := os.ReadDir(filepath.Join(dir, folder))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name, kind := folder+"/"+entry.Name(), filepath.Ext(entry.Name())
		if kind != ".json" && kind != ".csv" {
			continue
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		if kind == ".json" {
			set.addJSON("json "+name+" ", text)
			continue
		}
		columns, err := csv.NewReader(strings.NewReader(string(text))).Read()
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		for _, column := range columns {
			set.add("column", name, column)
		}
	}
	return nil
}
