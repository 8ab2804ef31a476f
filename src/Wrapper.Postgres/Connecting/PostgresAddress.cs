using System.Globalization;
using Wrapper.Postgres.Dialect;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// The address and login settings of a PostgreSQL database: the servers, the user, the password and the TLS settings.
/// </summary>
/// <remarks>
/// The address is built once from the URL and the environment (see <see cref="ConnectionParameters"/>), and is then used for every
/// login to that database. The constructor checks the parameters, so a mistake in the URL is reported before any connection is made.
/// Parameters that only other drivers understand are ignored.
/// </remarks>
internal sealed class PostgresAddress
{
    private readonly ConnectionParameters parameters;

    /// <param name="url">A URL or a connection string. Null means that variables such as <c>PGHOST</c> name the database.</param>
    /// <param name="environment">Returns the value of an environment variable, or null if the variable is not set.</param>
    /// <exception cref="WrapperException">The URL or one of the parameters is not valid.</exception>
    public PostgresAddress(string? url, Func<string, string?> environment)
        : this(ConnectionParameters.Read(url, environment)) { }

    private PostgresAddress(ConnectionParameters parameters)
    {
        this.parameters = parameters;
        Hosts = PostgresHost.ReadAll(parameters);
        Tls = new TlsPolicy(parameters);
        Authentication = new AuthenticationPolicy(parameters);
        RequestedServerKind = ServerKind.Read(parameters);
    }

    /// <summary>The servers, in the order in which they are tried. There is always at least one.</summary>
    public IReadOnlyList<PostgresHost> Hosts { get; }

    public TlsPolicy Tls { get; }

    public AuthenticationPolicy Authentication { get; }

    /// <summary>The kind of server that the URL asks for, such as a standby. The application connects to that kind of server.</summary>
    public ServerKind RequestedServerKind { get; }

    /// <summary>dbwrap connects to a Unix socket as this Unix user. Null means the user of this process.</summary>
    public Lazy<SystemUser>? SystemUser { get; init; }

    /// <summary>The database user. The default is the name of the operating system's user.</summary>
    public string User => parameters["user"] ?? SystemUser?.Value.Name ?? Environment.UserName;

    /// <summary>The password among the connection parameters, or null. <see cref="FindPassword"/> also reads the password file.</summary>
    public string? Password => parameters["password"];

    /// <summary>The values that must never appear in a log: the password, and the password of the client certificate's key.</summary>
    public IEnumerable<string> Secrets
    {
        get
        {
            string?[] passwords = [Password, parameters["sslpassword"]];
            return passwords.OfType<string>();
        }
    }

    /// <summary>The name of the database. The default is the name of the user.</summary>
    public string Database => parameters["dbname"] ?? User;

    /// <summary>
    /// The search path from the URL's parameter <c>schema</c> or <c>search_path</c>, or null. A search path lists the schemas in which
    /// PostgreSQL looks for a name. dbwrap sets it after the login, because a connection pooler refuses it during the login.
    /// </summary>
    public string? SearchPath
    {
        get
        {
            var schema = parameters["schema"];
            return schema is null ? parameters["search_path"] : PostgresDialect.Quote(schema);
        }
    }

    /// <summary>
    /// The first schema of <see cref="SearchPath"/>, in which dbwrap keeps its own tables, such as the list of applied migrations. It is
    /// null if the URL sets no search path, or if the path starts with a placeholder such as <c>$user</c>.
    /// </summary>
    public string? StateTablesSchema
    {
        get
        {
            var searchPath = SearchPath;
            if (searchPath is null)
            {
                return null;
            }

            var firstSchema = ParseSearchPath(searchPath).First();
            var isPlaceholder = firstSchema.Contains('$', StringComparison.Ordinal);
            return isPlaceholder ? null : firstSchema;
        }
    }

    /// <summary>The server settings that are sent with the login, such as <c>-c work_mem=64MB</c>, or null if there are none.</summary>
    public string? Options => parameters["options"];

    /// <summary>Whether <see cref="Options"/> contains a search path.</summary>
    public bool OptionsSetSearchPath => Options is not null && Options.Contains("search_path", StringComparison.Ordinal);

    /// <summary>
    /// Whether the URL has <c>pool_mode=session</c>. It means that the connection pooler keeps one server session for each client.
    /// A pooler does not report its mode, so the user has to state the mode.
    /// </summary>
    public bool IsPoolerInSessionMode => parameters["pool_mode"] == "session";

    /// <summary>The date format from the variable <c>PGDATESTYLE</c>, or null if the server's default applies.</summary>
    public string? DateStyle
    {
        get
        {
            var dateStyle = parameters.GetVariable("PGDATESTYLE");
            return dateStyle == "default" ? null : dateStyle;
        }
    }

    /// <summary>On a Unix socket, the server process must run as this Unix user. Null means that any user is accepted.</summary>
    public string? RequiredPeerUser => parameters["requirepeer"];

    /// <summary>The name under which the server lists this connection. By default the name identifies this machine and process.</summary>
    public string ApplicationName => parameters["application_name"] ?? $"dbwrap {Environment.MachineName}:{Environment.ProcessId}";

    /// <summary>A URL for messages, such as <c>postgres://app@db:5432/shop</c>. It contains no password.</summary>
    public string Description => $"postgres://{User}@{FormatHostList(percentEncode: false)}/{Database}";

    /// <summary>
    /// Splits a search path into the names of its schemas. As in SQL, a name without quotes is converted to lower case.
    /// For example, <c>"My, Schema", Public</c> becomes <c>My, Schema</c> and <c>public</c>. The result has at least one name.
    /// </summary>
    public static IEnumerable<string> ParseSearchPath(string path)
    {
        var schemaNames = new List<string>();
        var nameStart = 0;
        var isInsideQuotes = false;
        for (var position = 0; position < path.Length; position++)
        {
            if (path[position] == '"')
            {
                isInsideQuotes = !isInsideQuotes;
            }
            else if (path[position] == ',' && !isInsideQuotes)
            {
                schemaNames.Add(ParseSchemaName(path[nameStart..position]));
                nameStart = position + 1;
            }
        }

        schemaNames.Add(ParseSchemaName(path[nameStart..]));
        return schemaNames;
    }

    /// <summary>
    /// Returns the environment variables with which another program, such as <c>psql</c>, connects to this database. A null value means
    /// that the variable has to be removed.
    /// </summary>
    public Dictionary<string, string?> ToEnvironment() => LibpqEnvironment.Create(this, parameters);

    /// <summary>Returns the address of another database on the same servers, with the same login.</summary>
    public PostgresAddress WithDatabase(string database)
    {
        var changedParameters = parameters.WithValue("dbname", database);
        return new PostgresAddress(changedParameters) { SystemUser = SystemUser };
    }

    /// <summary>Returns the password for a server, from the parameters or else from the password file. Null means no password.</summary>
    public string? FindPassword(PostgresHost host)
    {
        if (Password is not null)
        {
            return Password;
        }

        var passwordFilePath = parameters.GetFilePath("passfile", ".pgpass");
        return PasswordFile.FindPassword(passwordFilePath, host, Database, User);
    }

    /// <summary>
    /// Returns the time limit for the login to one server. <paramref name="total"/> is the limit for all servers together.
    /// The parameter <c>connect_timeout</c> can shorten that time, but only if there are several servers to try.
    /// </summary>
    public TimeSpan GetTimeoutPerHost(TimeSpan total)
    {
        var isNumber = int.TryParse(parameters["connect_timeout"], CultureInfo.InvariantCulture, out var connectTimeoutSeconds);
        var hasConnectTimeout = isNumber && connectTimeoutSeconds > 0;
        if (Hosts.Count == 1 || !hasConnectTimeout)
        {
            return total / Hosts.Count;
        }

        var equalShareSeconds = total.TotalSeconds / Hosts.Count;
        return TimeSpan.FromSeconds(Math.Min(connectTimeoutSeconds, equalShareSeconds));
    }

    /// <summary>Formats the servers as they appear in a URL, such as <c>db1:5432,db2:5433</c>.</summary>
    public string FormatHostList(bool percentEncode) => string.Join(',', Hosts.Select(host => host.FormatForUrl(percentEncode)));

    private static string ParseSchemaName(string searchPathEntry)
    {
        var name = searchPathEntry.Trim();
        var isQuoted = name.Length >= 2 && name.StartsWith('"') && name.EndsWith('"');
        if (!isQuoted)
        {
            return name.ToLowerInvariant();
        }

        var nameWithoutQuotes = name[1..^1];
        return nameWithoutQuotes.Replace("\"\"", "\"", StringComparison.Ordinal);
    }
}
