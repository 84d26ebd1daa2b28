// Command surface prints what users' programs can depend on, for
// scripts/check-release. It describes the module in the working folder.
//
//	surface api            the exported declarations, as Go files without bodies
//	surface names PROGRAM  commands, flags, scenario keys, JSON keys and CSV columns
package main

import (
	"errors"
	"fmt"
	"os"
)

func main() {
	text, err := describe(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "surface:", err)
		os.Exit(1)
	}
	fmt.Print(text)
}

func describe(args []string) (string, error) {
	switch {
	case len(args) == 1 && args[0] == "api":
		return exportedAPI()
	case len(args) == 2 && args[0] == "names":
		return publicNames(args[1])
	}
	return "", errors.New("usage: surface api | surface names PROGRAM")
}
