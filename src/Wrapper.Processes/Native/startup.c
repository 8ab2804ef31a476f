// Runs before the .NET runtime does, to record what the runtime is about to change. Startup.cs reads the record.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

#define BIT(signal) (UINT64_C(1) << ((signal) - 1))

struct startup {
    uint64_t ignored;
    uint64_t blocked;
    char **arguments;
    char ***environment;
};

static struct startup startup;

const struct startup *dbwrap_startup(void) { return &startup; }

// The system calls are made directly, because libc hides the two signals that it uses itself.
static uint64_t ignored_signals(void) {
    uint64_t ignored = 0;
    for (int number = 1; number <= 64; number++) {
        struct { void (*handler)(int); uint64_t rest[3]; } action;
        if (syscall(SYS_rt_sigaction, number, NULL, &action, sizeof(uint64_t)) == 0 && action.handler == SIG_IGN) {
            ignored |= BIT(number);
        }
    }
    return ignored;
}

// Otherwise a database file could become descriptor 2 and receive the log. The stand-in can be neither read nor written.
static void hold_closed_standard_descriptors(void) {
    for (int descriptor = 0; descriptor <= 2; descriptor++) {
        if (fcntl(descriptor, F_GETFD) < 0 && open("/", O_PATH | O_CLOEXEC) < 0) {
            return;
        }
    }
}

// An image's openssl.cnf is written for the application's OpenSSL, and may name providers that the one in this file lacks.
int OPENSSL_init_crypto(uint64_t options, const void *settings);

__attribute__((constructor)) static void ignore_openssl_configuration(void) {
    const uint64_t no_load_config = 0x80, no_atexit = 0x80000;
    OPENSSL_init_crypto(no_load_config | no_atexit, NULL);
}

__attribute__((constructor)) static void record_startup(int count, char **arguments) {
    (void)count;
    startup.arguments = arguments;
    startup.environment = &environ;

    // Every later thread inherits the block, so a stop signal stays pending until StopSignals sees it, even in PID 1.
    uint64_t stops = BIT(SIGTERM) | BIT(SIGINT) | BIT(SIGQUIT);
    syscall(SYS_rt_sigprocmask, SIG_BLOCK, &stops, &startup.blocked, sizeof stops);
    startup.ignored = ignored_signals();

    // While SIGCHLD is ignored, the kernel throws the exit codes of children away.
    if (startup.ignored & BIT(SIGCHLD)) {
        signal(SIGCHLD, SIG_DFL);
    }
    hold_closed_standard_descriptors();
}

// The runtime seeds its hash tables from /dev/urandom, and aborts in a root that has no /dev. The linker sends it here first.
int __real_minipal_get_cryptographically_secure_random_bytes(uint8_t *buffer, int32_t length);

int __wrap_minipal_get_cryptographically_secure_random_bytes(uint8_t *buffer, int32_t length) {
    return getrandom(buffer, length, GRND_NONBLOCK) == length
        ? 0
        : __real_minipal_get_cryptographically_secure_random_bytes(buffer, length);
}

// While one thread is in execve, the kernel refuses new threads with EAGAIN, and the runtime aborts when its timer or its pool
// cannot start one. Waiting lets the exec end the caller. A real shortage is still reported, five seconds later.
int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
    int error;
    for (int retries = 500; (error = __real_pthread_create(thread, attributes, start, argument)) == EAGAIN && retries > 0; retries--) {
        usleep(10000);
    }
    return error;
}
