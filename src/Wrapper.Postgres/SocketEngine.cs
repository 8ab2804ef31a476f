using System.Net.Sockets;

namespace Wrapper.Postgres;

/// <summary>By default the runtime wakes a pool thread for every answer of the server, which then wakes the one that waits.</summary>
internal static class SocketEngine
{
    private static readonly string[] Switches = ["DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS", "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT"];

    /// <summary>Not beside an HTTP server, whose handlers would then hold the database's answers up.</summary>
    public static void StartWithoutThreadPool()
    {
        // The runtime reads them from the environment alone, with the first socket. No program that dbwrap starts may see them.
        var unset = Array.FindAll(Switches, name => Environment.GetEnvironmentVariable(name) is null);
        Array.ForEach(unset, name => Environment.SetEnvironmentVariable(name, "1"));
        try
        {
            new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified).Dispose();
        }
        catch (SocketException)
        {
            // A sandbox forbids this family, and the engine starts in its default way later.
        }

        Array.ForEach(unset, name => Environment.SetEnvironmentVariable(name, null));
    }
}
