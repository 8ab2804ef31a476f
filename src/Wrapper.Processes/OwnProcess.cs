using Wrapper.Processes.Native;

namespace Wrapper.Processes;

/// <summary>What dbwrap changes in its own process. All that it starts inherits the variables and the umask.</summary>
public static unsafe class OwnProcess
{
    /// <summary>.NET keeps a copy of the environment, and the C library the one that is handed on.</summary>
    /// <param name="value">Null removes it.</param>
    public static void SetVariable(string name, string? value)
    {
        Environment.SetEnvironmentVariable(name, value);
        fixed (
            byte* key = CString.Terminated(CString.Of(name)),
                text = CString.Terminated(CString.Of(value ?? ""))
        )
        {
            _ = value is null ? Libc.unsetenv(key) : Libc.setenv(key, text, 1);
        }
    }

    /// <summary>Lets .NET's own TLS trust the system's roots. It reads them once, so this must come before any handshake.</summary>
    public static void UseSystemRoots() => Startup.dbwrap_use_system_roots();

    public static void SetUmask(uint mask) => _ = Libc.umask(mask);
}
