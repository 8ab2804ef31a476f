using System.Globalization;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// One PostgreSQL server that dbwrap can connect to. A URL can list several servers, as in <c>postgres://db1,db2:5433/shop</c>, and
/// dbwrap tries them in order.
/// </summary>
/// <param name="Name">
/// The value of the <c>host</c> parameter: a host name, an IP address, or the folder of a Unix socket. The server's TLS certificate
/// is checked against this name.
/// </param>
/// <param name="Address">Where dbwrap connects. This is the same as the name, unless the <c>hostaddr</c> parameter is set.</param>
internal sealed record PostgresHost(string Name, string Address, int Port)
{
    private const int DefaultPort = 5432;

    private static readonly string[] DefaultSocketFolders = ["/var/run/postgresql", "/tmp"];

    /// <summary>
    /// Whether the server is reached through a Unix socket. An address that starts with <c>@</c> is a Linux socket without a file.
    /// </summary>
    public bool IsSocket => Address[0] is '/' or '@';

    /// <summary>Whether the server is reached through a Unix socket in one of the folders that PostgreSQL uses by default.</summary>
    public bool IsDefaultSocket => DefaultSocketFolders.Contains(Address);

    /// <summary>
    /// Reads the servers from the parameters <c>host</c>, <c>hostaddr</c> and <c>port</c>. Each parameter is a comma-separated list
    /// with one entry for each server, except that a single port applies to all servers. The result has at least one server.
    /// </summary>
    public static List<PostgresHost> ReadAll(ConnectionParameters parameters)
    {
        var names = SplitList(parameters["host"]);
        var addresses = SplitList(parameters["hostaddr"]);
        var ports = SplitList(parameters["port"]);

        var listedHostCount = addresses.Length > 0 ? addresses.Length : names.Length;
        var hostCount = Math.Max(1, listedHostCount);
        var hasPortForEachHost = ports.Length > 1;
        var isPortCountWrong = hasPortForEachHost && ports.Length != hostCount;
        var isNameCountWrong = names.Length > 0 && names.Length != hostCount;
        if (isPortCountWrong || isNameCountWrong)
        {
            throw ConnectionErrors.InvalidUrl("the numbers of hosts and of ports or addresses differ");
        }

        var hosts = new List<PostgresHost>();
        for (var index = 0; index < hostCount; index++)
        {
            var portIndex = hasPortForEachHost ? index : 0;
            var host = Create(GetEntry(names, index), GetEntry(addresses, index), GetEntry(ports, portIndex));
            hosts.Add(host);
        }

        return hosts;
    }

    /// <summary>Returns the path of the socket file that a server with this port creates in a folder.</summary>
    public static string GetSocketPath(string folder, int port) => $"{folder}/.s.PGSQL.{port}";

    /// <summary>Formats the name and the port as they appear in a URL, such as <c>db:5432</c> or <c>[::1]:5432</c>.</summary>
    /// <param name="percentEncode">True for a URL that a program will parse, and false for a URL in a message.</param>
    public string FormatForUrl(bool percentEncode)
    {
        var isIPv6Address = Name[0] != '/' && Name.Contains(':', StringComparison.Ordinal);
        if (isIPv6Address)
        {
            return $"[{Name}]:{Port}";
        }

        var name = percentEncode ? Uri.EscapeDataString(Name) : Name;
        return $"{name}:{Port}";
    }

    private static string[] SplitList(string? list) => list?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>Returns an entry of a list, or an empty text if the list is too short.</summary>
    private static string GetEntry(string[] list, int index) => index < list.Length ? list[index] : "";

    /// <summary>Creates a host from one entry of each list. An empty entry gets its default value.</summary>
    private static PostgresHost Create(string name, string address, string portText)
    {
        // An Npgsql connection string can put the port into the host parameter, as in "Host=db:5433".
        var nameParts = name.Split(':');
        var hasNameAndPort = nameParts.Length == 2 && nameParts[0].Length > 0 && !name.StartsWith('/');
        if (hasNameAndPort)
        {
            name = nameParts[0];
            portText = nameParts[1];
        }

        var port = ParsePort(portText);
        if (name.Length == 0)
        {
            name = address.Length > 0 ? address : FindLocalServer(port);
        }

        if (address.Length == 0)
        {
            address = name;
        }

        return new PostgresHost(name, address, port);
    }

    private static int ParsePort(string portText)
    {
        if (portText.Length == 0)
        {
            return DefaultPort;
        }

        var isNumber = ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port);
        if (!isNumber || port == 0)
        {
            throw ConnectionErrors.InvalidUrl("the port is not a number from 1 to 65535");
        }

        return port;
    }

    /// <summary>
    /// Searches the default folders for a socket with this port. Returns the folder, or <c>localhost</c> if there is none.
    /// </summary>
    private static string FindLocalServer(int port)
    {
        var socketFolder = Array.Find(DefaultSocketFolders, folder => Path.Exists(GetSocketPath(folder, port)));
        return socketFolder ?? "localhost";
    }
}
