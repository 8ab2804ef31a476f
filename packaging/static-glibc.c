// What glibc needs in order to look up names safely when it is linked statically.
#include <errno.h>
#include <nss.h>
#include <pwd.h>
#include <stddef.h>
#include <unistd.h>

// A module that nsswitch.conf names, such as systemd or mdns4, would be loaded together with the machine's own glibc
// and crash beside this one. These two sources are built in.
__attribute__((constructor)) static void use_built_in_name_services(void) {
    __nss_configure_lookup("passwd", "files");
    __nss_configure_lookup("group", "files");
    __nss_configure_lookup("hosts", "files dns");
}

// The runtime refuses TLS to a user who has no home folder, and a container's or a dynamic user is not in /etc/passwd.
// The linker sends the runtime here first.
int __real_getpwuid_r(uid_t user, struct passwd *entry, char *buffer, size_t length, struct passwd **found);

int __wrap_getpwuid_r(uid_t user, struct passwd *entry, char *buffer, size_t length, struct passwd **found) {
    int error = __real_getpwuid_r(user, entry, buffer, length, found);
    if (*found != NULL || error == ERANGE || user != geteuid()) {
        return error;
    }
    *entry = (struct passwd){
        .pw_name = "", .pw_passwd = "", .pw_uid = user, .pw_gid = getegid(), .pw_gecos = "", .pw_dir = "/", .pw_shell = "",
    };
    *found = entry;
    return 0;
}
