using System.Globalization;

namespace Wrapper.Postgres.Connecting;

/// <summary>One of the servers in a URL.</summary>
/// <param name="Name">What its certificate and the password file call it.</param>
/// <param name="Address">Where to connect: the name, unless <c>hostaddr</c> says otherwise.</param>
internal sealed record Host(string Name, string Address, int Port)
{
    private const int DefaultPort = 5432;

    private static readonly string[] DefaultFolders = ["/var/run/postgresql", "/tmp"];

    public bool IsSocket => Address[0] is '/' or '@';

    public bool IsDefaultSocket => DefaultFolders.Contains(Address);

    public static List<Host> All(ConnectionValues values)
    {
        var (names, addresses, ports) = (Split(values["host"]), Split(values["hostaddr"]), Split(values["port"]));
        var count = Math.Max(1, addresses.Length > 0 ? addresses.Length : names.Length);
        if ((ports.Length > 1 && ports.Length != count) || (names.Length > 0 && names.Length != count))
        {
            throw ConnectionText.Invalid("the numbers of hosts and of ports or addresses differ");
        }

        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => Read(At(names, i), At(addresses, i), At(ports, ports.Length > 1 ? i : 0))),
        ];
    }

    /// <summary>As a URL spells it.</summary>
    public string ToText(bool escape) =>
        Name[0] != '/' && Name.Contains(':', StringComparison.Ordinal)
            ? $"[{Name}]:{Port}"
            : $"{(escape ? Uri.EscapeDataString(Name) : Name)}:{Port}";

    private static string[] Split(string? list) => list?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    private static string At(string[] list, int index) => index < list.Length ? list[index] : "";

    private static Host Read(string name, string address, string typedPort)
    {
        // Npgsql's strings give the port with the host.
        (name, typedPort) = name.Split(':') is [[not '/', ..] left, var right] ? (left, right) : (name, typedPort);
        var port =
            typedPort.Length == 0 ? DefaultPort
            : ushort.TryParse(typedPort, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number > 0 ? number
            : throw ConnectionText.Invalid("the port is not a number from 1 to 65535");
        name =
            name.Length > 0 ? name
            : address.Length > 0 ? address
            : Array.Find(DefaultFolders, folder => Path.Exists($"{folder}/.s.PGSQL.{port}")) ?? "localhost";
        return new Host(name, address.Length > 0 ? address : name, port);
    }
}
