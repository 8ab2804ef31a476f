using Wrapper.Processes.Native;

namespace Wrapper.Processes;

/// <summary>
/// Changes settings that belong to dbwrap's process as a whole. Every program that dbwrap starts later, including the application,
/// inherits the environment variables and the umask.
/// </summary>
public static unsafe class OwnProcess
{
    /// <summary>Sets or removes an environment variable, for dbwrap itself and for every program that dbwrap starts.</summary>
    /// <param name="value">The new value, or null to remove the variable.</param>
    public static void SetVariable(string name, string? value)
    {
        // The process has two environments, and both must change. .NET reads a private copy that it made at its start. The programs
        // that dbwrap starts get the C library's environment.
        Environment.SetEnvironmentVariable(name, value);
        if (value is null)
        {
            RemoveNativeVariable(name);
        }
        else
        {
            SetNativeVariable(name, value);
        }
    }

    /// <summary>Sets the umask, which is the set of permissions that new files and folders do not get.</summary>
    public static void SetUmask(uint mask) => _ = Libc.umask(mask);

    /// <summary>
    /// Lets .NET trust the system's root certificates, which an <c>https</c> or <c>rediss</c> connection needs. By default dbwrap hides
    /// these certificates from .NET, because loading them is slow; <c>Native/tls.c</c> explains how.
    /// </summary>
    /// <remarks>.NET loads the certificates only once, so call this method before the first TLS handshake of the process.</remarks>
    public static void UseSystemRoots() => StartupState.dbwrap_use_system_roots();

    private static void SetNativeVariable(string name, string value)
    {
        const int OverwriteExistingValue = 1;
        fixed (byte* nativeName = ToCString(name))
        fixed (byte* nativeValue = ToCString(value))
        {
            _ = Libc.setenv(nativeName, nativeValue, OverwriteExistingValue);
        }
    }

    private static void RemoveNativeVariable(string name)
    {
        fixed (byte* nativeName = ToCString(name))
        {
            _ = Libc.unsetenv(nativeName);
        }
    }

    /// <summary>Encodes a text as UTF-8, with the zero byte at the end that C functions expect.</summary>
    private static byte[] ToCString(string text) => CString.AddTerminator(CString.Encode(text));
}
