// The part of dbwrap that has to run before the .NET runtime starts, or underneath it.
//
// dbwrap ends by replacing itself with the application (exec), and the application must find the process as if it had been
// started directly. But by the time the first line of C# runs, the runtime has already changed the process: it has set signal
// handlers, ignored SIGPIPE, started threads, opened files, and decoded the arguments as UTF-8, which damages any other bytes.
// The original state can only be seen from code that runs before the runtime, and such code cannot be written in C#.
//
// This file uses two mechanisms:
//
//  - The C library calls each function marked __attribute__((constructor)) before main(), while the process has a single thread.
//    These functions record the original state, which StartupState.cs reads, and prepare the process.
//
//  - StaticLink.props passes --wrap=NAME to the linker. The linker then sends every call of NAME to __wrap_NAME, and makes the
//    original function available as __real_NAME. This corrects two calls inside the runtime, which C# code cannot intercept.
//
// packaging/build compiles this file and links it into the executable.

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

// ---- Recording the original state ----

// A set of signals is a 64-bit mask, as in the kernel: signal N is bit N - 1.
#define SIGNAL_BIT(number) (UINT64_C(1) << ((number) - 1))
#define HIGHEST_SIGNAL 64

// StartupRecord in StartupState.cs must have the same fields in the same order.
struct startup_record {
    uint64_t ignored_signals;
    uint64_t blocked_signals;
    char **arguments;
    // This is the address of the variable environ and not its value, because setenv may move the environment.
    char ***environ_address;
};

static struct startup_record record;

// C# calls this function to read the record.
const struct startup_record *dbwrap_startup(void) { return &record; }

// The kernel's own struct sigaction, whose layout differs from the C library's.
struct kernel_sigaction {
    void (*handler)(int);
    uint64_t other_fields[3];
};

// Returns the set of signals that this process ignores. The system call is made directly, because the C library's sigaction()
// refuses signals 32 and 33, which the library uses itself.
static uint64_t read_ignored_signals(void) {
    uint64_t ignored_signals = 0;
    for (int number = 1; number <= HIGHEST_SIGNAL; number++) {
        struct kernel_sigaction action;
        long result = syscall(SYS_rt_sigaction, number, NULL, &action, sizeof(uint64_t));
        if (result == 0 && action.handler == SIG_IGN) {
            ignored_signals |= SIGNAL_BIT(number);
        }
    }
    return ignored_signals;
}

// Blocks the signals that ask dbwrap to stop, and returns the set of signals that were blocked before.
//
// Every thread that the runtime starts later inherits the block. A stop signal therefore stays pending until StopSignals.cs
// notices it, however early the signal arrives. This matters most as PID 1 of a container, where the kernel discards a signal
// that is neither handled nor blocked.
static uint64_t block_stop_signals(void) {
    uint64_t stop_signals = SIGNAL_BIT(SIGTERM) | SIGNAL_BIT(SIGINT) | SIGNAL_BIT(SIGQUIT);
    uint64_t previously_blocked = 0;
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &stop_signals, &previously_blocked, sizeof stop_signals);
    return previously_blocked;
}

// Puts a placeholder on each of stdin, stdout and stderr that is closed.
//
// open() always returns the lowest free descriptor. If stderr were left closed, a database file could become descriptor 2, and
// dbwrap would write its log into that file. The placeholder can be neither read nor written (O_PATH), and an exec closes it
// (O_CLOEXEC), so the application finds the descriptor closed again.
static void reserve_closed_standard_descriptors(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++) {
        bool is_open = fcntl(descriptor, F_GETFD) >= 0;
        if (is_open) {
            continue;
        }

        int placeholder = open("/", O_PATH | O_CLOEXEC);
        if (placeholder < 0) {
            return;
        }
    }
}

// Keeps OpenSSL from reading openssl.cnf. The openssl.cnf of a container image is written for the application's OpenSSL, and may
// name providers that the OpenSSL inside dbwrap does not have. Only the first initialisation of OpenSSL decides this, so the call
// has to come before the runtime's own.
int OPENSSL_init_crypto(uint64_t options, const void *settings);

__attribute__((constructor)) static void ignore_openssl_configuration(void) {
    // These are the values of OPENSSL_INIT_NO_LOAD_CONFIG and OPENSSL_INIT_NO_ATEXIT.
    const uint64_t no_load_config = 0x80;
    const uint64_t no_atexit = 0x80000;
    OPENSSL_init_crypto(no_load_config | no_atexit, NULL);
}

// Fills the record and prepares the process. glibc passes the arguments of main() to a constructor too.
__attribute__((constructor)) static void record_startup(int argument_count, char **arguments) {
    (void)argument_count;
    record.arguments = arguments;
    record.environ_address = &environ;
    record.blocked_signals = block_stop_signals();
    record.ignored_signals = read_ignored_signals();

    // While SIGCHLD is ignored, the kernel discards the exit codes of child processes, and dbwrap needs those codes.
    // The record still lists SIGCHLD as ignored, so the application inherits it that way.
    if (record.ignored_signals & SIGNAL_BIT(SIGCHLD)) {
        signal(SIGCHLD, SIG_DFL);
    }

    reserve_closed_standard_descriptors();
}

// ---- Correcting two calls inside the runtime ----

// Lets the runtime start where there is no /dev. The runtime seeds its hash tables from /dev/urandom, and aborts if that file is
// missing. The getrandom system call needs no file, so it is tried first. Both functions return 0 on success.
int __real_minipal_get_cryptographically_secure_random_bytes(uint8_t *buffer, int32_t length);

int __wrap_minipal_get_cryptographically_secure_random_bytes(uint8_t *buffer, int32_t length) {
    ssize_t filled_length = getrandom(buffer, length, GRND_NONBLOCK);
    if (filled_length == length) {
        return 0;
    }
    return __real_minipal_get_cryptographically_secure_random_bytes(buffer, length);
}

// Keeps the runtime from aborting in the middle of the exec into the application.
//
// While one thread is inside execve, the kernel refuses to create new threads, with the error EAGAIN. If the runtime's timer or
// thread pool wants a new thread at that moment, the runtime aborts the whole process. So this wrapper waits and tries again.
// During the wait the exec completes, which ends the waiting thread. A real shortage of threads is still reported, after 5 seconds.
#define MAX_THREAD_RETRIES 500
#define THREAD_RETRY_DELAY_MICROSECONDS 10000

int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
    int error = __real_pthread_create(thread, attributes, start, argument);
    for (int retry = 0; error == EAGAIN && retry < MAX_THREAD_RETRIES; retry++) {
        usleep(THREAD_RETRY_DELAY_MICROSECONDS);
        error = __real_pthread_create(thread, attributes, start, argument);
    }
    return error;
}
