// SPDX-License-Identifier: GPL-2.0-only
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/top_terminal.h"

/* The alternate screen, the cursor, and the wrapping of lines. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[m\033[?7h\033[?25h\033[?1049l"

/* How long the rest of a key's escape sequence may take. */
#define SEQUENCE_MS 50

static struct termios saved;
static int signals = -1;

/* Safe in a signal handler. */
static void set_mode(const struct termios *mode, const char *sequence)
{
	if (write(STDOUT_FILENO, sequence, strlen(sequence)) < 0)
		errno = 0; /* The terminal is gone, and nobody is left to tell. */
	tcsetattr(STDIN_FILENO, TCSANOW, mode);
}

static void take(void)
{
	struct termios mode = saved;

	mode.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
	mode.c_cc[VMIN] = 1;
	mode.c_cc[VTIME] = 0;
	set_mode(&mode, ENTER);
}

static void die(int number)
{
	set_mode(&saved, LEAVE);
	raise(number);
}

static void catch_fatal_signals(void)
{
	static const int fatal[] = { SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE, SIGALRM, SIGUSR1,
				     SIGUSR2, SIGABRT, SIGSEGV, SIGBUS,	 SIGFPE,  SIGILL };
	struct sigaction action = { .sa_handler = die, .sa_flags = (int)SA_RESETHAND }, old;

	for (size_t i = 0; i < ARRAY_SIZE(fatal); i++)
		if (sigaction(fatal[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
			sigaction(fatal[i], &action, NULL);
}

int terminal_open(struct error *err)
{
	sigset_t set;

	if (tcgetattr(STDIN_FILENO, &saved) < 0)
		return error_errno(err, "cannot read the terminal's mode");

	/* These are read in turn, so that they never interrupt a question to the daemon. */
	sigemptyset(&set);
	sigaddset(&set, SIGWINCH);
	sigaddset(&set, SIGTSTP);
	sigprocmask(SIG_BLOCK, &set, NULL);
	signals = signalfd(-1, &set, SFD_CLOEXEC);
	if (signals < 0)
		return error_errno(err, "cannot watch for signals");
	catch_fatal_signals();
	take();
	return 0;
}

void terminal_close(void)
{
	fflush(stdout);
	set_mode(&saved, LEAVE);
	close(signals);
}

struct terminal_size terminal_size(void)
{
	struct winsize size;

	/* A serial console may not know. */
	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) < 0 || !size.ws_row || !size.ws_col)
		return (struct terminal_size){ 24, 80 };
	return (struct terminal_size){ size.ws_row, size.ws_col };
}

static void suspend(void)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTSTP);
	set_mode(&saved, LEAVE);
	raise(SIGTSTP);
	sigprocmask(SIG_UNBLOCK, &set, NULL); /* It stops here. */
	sigprocmask(SIG_BLOCK, &set, NULL);
	take();
}

static int read_byte(int timeout_ms)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	unsigned char byte;

	if (poll(&input, 1, timeout_ms) <= 0)
		return KEY_TIMEOUT;
	return read(STDIN_FILENO, &byte, 1) == 1 ? byte : KEY_CLOSED;
}

static int read_sequence(void)
{
	static const struct {
		const char *text;
		int key;
	} known[] = {
		{ "A", KEY_UP },	 { "B", KEY_DOWN }, { "5~", KEY_PAGE_UP },
		{ "6~", KEY_PAGE_DOWN }, { "H", KEY_HOME }, { "1~", KEY_HOME },
		{ "F", KEY_END },	 { "4~", KEY_END },
	};
	char text[16] = "";
	int byte = read_byte(SEQUENCE_MS);

	if (byte != '[' && byte != 'O')
		return byte == KEY_TIMEOUT ? KEY_REDRAW : byte;

	/* Parameters lie below '@', and the final byte does not. */
	for (size_t n = 0; n + 1 < sizeof(text) && (n == 0 || byte < '@'); n++) {
		byte = read_byte(SEQUENCE_MS);
		text[n] = (char)byte;
	}
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (!strcmp(text, known[i].text))
			return known[i].key;
	return KEY_REDRAW;
}

int terminal_wait(nsec_t until_ns)
{
	struct pollfd fds[] = { { signals, POLLIN, 0 }, { STDIN_FILENO, POLLIN, 0 } };
	struct timespec timeout = to_timespec(max64(until_ns - clock_now(), 0));
	struct signalfd_siginfo info;

	if (ppoll(fds, ARRAY_SIZE(fds), &timeout, NULL) <= 0)
		return KEY_TIMEOUT;
	if (fds[0].revents) {
		if (read(signals, &info, sizeof(info)) == sizeof(info) && info.ssi_signo == SIGTSTP)
			suspend();
		return KEY_REDRAW;
	}

	int byte = read_byte(0);

	return byte == '\033' ? read_sequence() : byte;
}
