// Package browser opens reports in headless Chromium, for tests.
package browser

import (
	"context"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/namefold/namefold/internal/testenv"
)

// ScreenshotVariable names a folder in which Screenshot leaves its pictures.
const ScreenshotVariable = "NAMEFOLD_SCREENSHOTS"

// Tab is a page of a browser that can reach no other host.
type Tab struct {
	t   *testing.T
	ctx context.Context
}

// Start runs Chromium until the test ends.
func Start(t *testing.T) *Tab { return start(t, "MAP * ~NOTFOUND") }

// StartWithLoopback is Start for a page that may reach 127.0.0.1.
func StartWithLoopback(t *testing.T) *Tab { return start(t, "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1") }

func start(t *testing.T, resolverRules string) *Tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium", "chromium-browser", "google-chrome")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-sync", true),
		chromedp.Flag("host-resolver-rules", resolverRules), chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium has none for root
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return &Tab{t, ctx}
}

func (tab *Tab) check(err error) {
	tab.t.Helper()
	if err != nil {
		tab.t.Fatal(err)
	}
}

// Open shows the file at an absolute path, in a window of the given width.
func (tab *Tab) Open(path string, width int) {
	tab.t.Helper()
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	tab.check(chromedp.Do(tab.ctx, chromedp.EmulateViewport(int64(width), 800), chromedp.Navigate(address.String())))
}

// Evaluate returns the value of a JavaScript expression.
func Evaluate[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	value, err := chromedp.Run(tab.ctx, chromedp.Evaluate[T](expression))
	tab.check(err)
	return value
}

// Await returns the value of a JavaScript promise.
func Await[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	value, err := chromedp.Run(tab.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	tab.check(err)
	return value
}

// Faults lists what no report may have: scripts, outside resources, sideways scrolling, broken
// numbers, and text that leaves its drawing.
func (tab *Tab) Faults() []string {
	tab.t.Helper()
	return Evaluate[[]string](tab, `[
		...[...document.querySelectorAll('script, img, iframe, a, [onerror], [onload]')].map(e => 'markup: ' + e.outerHTML),
		...performance.getEntriesByType('resource').map(r => 'loads ' + r.name),
		...(document.documentElement.scrollWidth > innerWidth ? ['scrolls sideways'] : []),
		...(document.body.innerHTML.match(/NaN|[+;-]Inf\b|ZgotmplZ|%!/g) ?? []),
		...[...document.querySelectorAll('svg text')].filter(text => {
			const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
			return a.width > 0 && (a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2);
		}).map(text => 'cut off: ' + text.textContent),
	]`)
}

// Screenshot saves the whole page as name.png, if ScreenshotVariable is set.
func (tab *Tab) Screenshot(name string) {
	tab.t.Helper()
	if folder := os.Getenv(ScreenshotVariable); folder != "" {
		picture, err := chromedp.Run(tab.ctx, chromedp.FullScreenshot(100))
		tab.check(err)
		tab.check(os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o666))
	}
}
