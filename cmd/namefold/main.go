// Command namefold simulates and runs NDN forwarders whose routes are held in a
// compressed trie. Run "namefold --help" for its commands.
package main

import "github.com/namefold/namefold/cli"

// version is set in releases, by -ldflags "-X main.version=v1.2.3".
var version string

func main() { cli.Main(cli.Options{Version: version}) }
