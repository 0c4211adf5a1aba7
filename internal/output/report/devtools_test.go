package report

import (
	"bufio"
	"encoding/json"
	"errors"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/meltplan/meltplan/internal/testenv"
)

// params are the arguments of a DevTools command.
type params map[string]any

// browser is a headless Chromium with one tab, driven over a pair of pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	answers  *os.File
	reader   *bufio.Reader
	lastID   int
	session  string
	// page is the only address that may be requested.
	page string
	// complaints are console messages, exceptions and other requests.
	complaints []string
}

type message struct {
	ID     int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  *struct{ Message string }
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Go cannot hand further pipes to a process on Windows")
	}
	program := testenv.Browser(t)
	theirCommands, commands, err1 := os.Pipe()
	answers, theirAnswers, err2 := os.Pipe()
	must(t, errors.Join(err1, err2))
	cmd := exec.Command(program, "--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--user-data-dir="+t.TempDir(),
		"--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-default-apps",
		"--disable-extensions", "--disable-domain-reliability", "--disable-breakpad", "--no-pings", "--disable-dev-shm-usage",
		"--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--hide-scrollbars", "about:blank")
	cmd.ExtraFiles = []*os.File{theirCommands, theirAnswers}
	// Wait returns only when the browser's children have closed this too, and so left the profile alone.
	cmd.Stderr, cmd.WaitDelay = new(strings.Builder), 10*time.Second
	must(t, errors.Join(cmd.Start(), theirCommands.Close(), theirAnswers.Close()))
	t.Cleanup(func() {
		hung := time.AfterFunc(30*time.Second, func() { _ = cmd.Process.Kill() })
		defer hung.Stop()
		_ = commands.Close() // the browser quits at the end of its input
		_ = cmd.Wait()
		_ = answers.Close()
	})
	b := &browser{t: t, commands: commands, answers: answers, reader: bufio.NewReader(answers)}
	target := decode[struct{ TargetID string }](t, b.call("Target.createTarget", params{"url": "about:blank"}))
	b.session = decode[struct{ SessionID string }](t, b.call("Target.attachToTarget", params{"targetId": target.TargetID, "flatten": true})).SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", params{})
	}
	return b
}

// run runs a subtest, which fails on any complaint of the browser's.
func (b *browser) run(name string, test func(t *testing.T)) {
	parent := b.t
	defer func() { b.t = parent }()
	parent.Run(name, func(t *testing.T) {
		b.t, b.complaints = t, nil
		defer func() {
			for _, complaint := range b.complaints {
				t.Error(complaint)
			}
		}()
		test(t)
	})
}

func (b *browser) call(method string, arguments params) json.RawMessage {
	b.t.Helper()
	b.lastID++
	command := params{"id": b.lastID, "method": method, "params": arguments}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	data, err := json.Marshal(command)
	must(b.t, err)
	_, err = b.commands.Write(append(data, 0))
	must(b.t, err)
	answer := b.await(func(m *message) bool { return m.ID == b.lastID })
	if answer.Error != nil {
		b.t.Fatalf("%s: %s", method, answer.Error.Message)
	}
	return answer.Result
}

func (b *browser) await(wanted func(*message) bool) *message {
	b.t.Helper()
	must(b.t, b.answers.SetReadDeadline(time.Now().Add(2*time.Minute))) // against a hang
	for {
		data, err := b.reader.ReadBytes(0)
		must(b.t, err)
		m := decode[message](b.t, data[:len(data)-1])
		switch m.Method {
		case "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded", "Page.javascriptDialogOpening":
			b.complaints = append(b.complaints, m.Method+": "+string(m.Params))
		case "Network.requestWillBeSent":
			if address := decode[struct{ Request struct{ URL string } }](b.t, m.Params).Request.URL; address != b.page {
				b.complaints = append(b.complaints, "request for "+address)
			}
		}
		if wanted(&m) {
			return &m
		}
	}
}

// open loads a file in a window of the given size, with touch if that is a phone's.
func (b *browser) open(path string, width, height int) {
	b.t.Helper()
	phone := width < 600
	b.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone})
	b.call("Emulation.setTouchEmulationEnabled", params{"enabled": phone})
	b.page = (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	b.call("Page.navigate", params{"url": b.page})
	b.await(func(m *message) bool { return m.Method == "Page.loadEventFired" })
}

// eval returns the value of an expression, once the page has drawn what it had to.
func eval[T any](b *browser, expression string) T {
	b.t.Helper()
	answer := decode[struct {
		Result           struct{ Value T }
		ExceptionDetails json.RawMessage
	}](b.t, b.call("Runtime.evaluate", params{
		"expression":   "new Promise(done => requestAnimationFrame(() => setTimeout(done))).then(() => (" + expression + "))",
		"awaitPromise": true, "returnByValue": true,
	}))
	if answer.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", expression, answer.ExceptionDetails)
	}
	return answer.Result.Value
}

func (b *browser) text(selector string) string {
	b.t.Helper()
	return eval[string](b, "[...document.querySelectorAll(`"+selector+"`)].map(e => e.checkVisibility() ? e.innerText : '').join('\\n')")
}

// pixel is a place in the window.
type pixel struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// within scrolls to an element, and returns the place a share of the way across its middle.
func (b *browser) within(selector string, share float64) pixel {
	b.t.Helper()
	b.call("Runtime.evaluate", params{"expression": "document.querySelector(`" + selector + "`).scrollIntoView({block: 'nearest'})"})
	box := eval[struct{ X, Y, Width, Height float64 }](b, "document.querySelector(`"+selector+"`).getBoundingClientRect().toJSON()")
	return pixel{box.X + share*box.Width, box.Y + box.Height/2}
}

func (b *browser) mouse(event string, at pixel, button string) {
	b.call("Input.dispatchMouseEvent", params{"type": event, "x": at.X, "y": at.Y, "button": button, "clickCount": 1})
}

func (b *browser) hover(at pixel) { b.mouse("mouseMoved", at, "none") }

func (b *browser) clickAt(at pixel) {
	b.mouse("mousePressed", at, "left")
	b.mouse("mouseReleased", at, "left")
}

func (b *browser) click(selector string) { b.clickAt(b.within(selector, 0.5)) }

func (b *browser) touch(event string, fingers ...pixel) {
	points := []params{}
	for i, finger := range fingers {
		points = append(points, params{"id": i, "x": finger.X, "y": finger.Y})
	}
	b.call("Input.dispatchTouchEvent", params{"type": event, "touchPoints": points})
}

func (b *browser) press(key string) {
	for _, event := range []string{"keyDown", "keyUp"} {
		b.call("Input.dispatchKeyEvent", params{"type": event, "key": key, "code": key})
	}
}

func decode[T any](t *testing.T, data []byte) (value T) {
	t.Helper()
	must(t, json.Unmarshal(data, &value))
	return value
}

var must = testenv.Must
