using System.Net;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Splits a PostgreSQL URL into connection parameters, for <see cref="ConnectionStringParser"/>. For example,
/// <c>postgres://app:secret@db1:5432,db2:5433/shop?sslmode=require</c> has <c>user</c> = <c>app</c>, <c>password</c> = <c>secret</c>,
/// <c>host</c> = <c>db1,db2</c>, <c>port</c> = <c>5432,5433</c>, <c>dbname</c> = <c>shop</c> and <c>sslmode</c> = <c>require</c>.
/// </summary>
/// <remarks>
/// <see cref="Uri"/> cannot do this job. The URL can list several hosts, and its password can contain characters such as
/// <c>@</c>, <c>/</c> and <c>?</c> without percent-encoding.
/// </remarks>
internal static class ConnectionUrlParser
{
    private const string SchemeSeparator = "://";

    private static readonly string[] PostgresSchemes =
    [
        "postgres",
        "postgresql",
        "jdbc:postgresql",
        "r2dbc:postgresql",
        "pgx",
        "pgx5",
        "ecto",
        "psql",
        "pgsql",
        "postgis",
        "pdo-pgsql",
        "pdo_pgsql",
    ];

    /// <summary>Whether the text starts with a scheme that some driver or framework uses for PostgreSQL.</summary>
    public static bool IsUrl(string text)
    {
        var schemeLength = text.IndexOf(SchemeSeparator, StringComparison.Ordinal);
        if (schemeLength <= 0)
        {
            return false;
        }

        // A scheme can end in the name of a driver, as in "postgresql+psycopg".
        var scheme = text[..schemeLength].ToLowerInvariant();
        var schemeWithoutDriver = scheme.Split('+')[0];
        return PostgresSchemes.Contains(schemeWithoutDriver);
    }

    /// <summary>Returns the parameters in the order in which they appear. The same key can appear more than once.</summary>
    /// <param name="url">A text for which <see cref="IsUrl"/> is true.</param>
    public static List<WrittenParameter> Parse(string url)
    {
        var afterScheme = url.Split(SchemeSeparator, 2)[1];
        var parameters = new List<WrittenParameter>();

        var credentialsEnd = FindCredentialsEnd(afterScheme);
        if (credentialsEnd >= 0)
        {
            AddCredentials(parameters, afterScheme[..credentialsEnd]);
        }

        var afterCredentials = afterScheme[(credentialsEnd + 1)..];
        var (hostsAndPath, query) = SplitAtFirst(afterCredentials, '?');
        var (hostList, path) = SplitAtFirst(hostsAndPath, '/');
        AddHosts(parameters, hostList);
        AddDatabase(parameters, path ?? "", hasHosts: hostList.Length > 0);
        AddQueryParameters(parameters, query ?? "");
        return parameters;
    }

    /// <summary>Returns the index of the <c>@</c> that ends <c>user:password</c>, or -1 if the URL has no credentials.</summary>
    /// <remarks>
    /// Usually the last <c>@</c> ends the credentials, so that a password can contain any character. But the last <c>@</c> might also be
    /// inside the query, as in <c>app:secret@db/shop?application_name=me@work</c>. So this method first finds the start of the query. That
    /// is a <c>?</c> with a valid list of hosts before it and a query after it. The credentials end at the last <c>@</c> before it.
    /// </remarks>
    private static int FindCredentialsEnd(string afterScheme)
    {
        var lastAtSign = afterScheme.LastIndexOf('@');
        var questionMark = afterScheme.IndexOf('?');
        while (questionMark >= 0)
        {
            var precedingAtSign = afterScheme.LastIndexOf('@', questionMark);
            var possibleHostsAndPath = afterScheme[(precedingAtSign + 1)..questionMark];
            var possibleHostList = SplitAtFirst(possibleHostsAndPath, '/').Before;
            if (StartsQuery(afterScheme, questionMark, lastAtSign) && IsValidHostList(possibleHostList))
            {
                return precedingAtSign;
            }

            questionMark = afterScheme.IndexOf('?', questionMark + 1);
        }

        return lastAtSign;
    }

    /// <summary>Whether the text after a <c>?</c> looks like a query, and not like the rest of a password.</summary>
    private static bool StartsQuery(string afterScheme, int questionMark, int lastAtSign)
    {
        var (possibleHostList, possiblePath) = SplitAtFirst(afterScheme[(lastAtSign + 1)..], '/');
        var isLastAtSignFollowedByAddress = possiblePath is not null && IsValidHostList(possibleHostList);
        if (!isLastAtSignFollowedByAddress)
        {
            // No "host/database" follows the last @, as in "db/shop?user=me@work". Any "=" after the ? then indicates a query.
            return afterScheme.IndexOf('=', questionMark) > 0;
        }

        // "host/database" follows the last @, so the ? might be part of a password, as in "app:se?cret@db/shop". The ? starts a query only
        // if a known key appears between the ? and the last @, as in "db/shop?password=a@b/c".
        if (lastAtSign < questionMark)
        {
            return false;
        }

        var possibleQuery = afterScheme[(questionMark + 1)..lastAtSign];
        foreach (var assignment in possibleQuery.Split('&'))
        {
            var (key, value) = SplitAtFirst(assignment, '=');
            if (value is not null && ConnectionKeys.FindStandardKey(key) is not null)
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsValidHostList(string hostList)
    {
        foreach (var hostText in hostList.Split(','))
        {
            var host = SplitHostAndPort(hostText);
            var isPortValid = host.Port.All(char.IsAsciiDigit);
            var isNameValid = IPAddress.TryParse(host.Name, out _) || host.Name.All(IsHostNameOrPathCharacter);
            if (!isPortValid || !isNameValid)
            {
                return false;
            }
        }

        return true;
    }

    private static bool IsHostNameOrPathCharacter(char character) =>
        char.IsLetterOrDigit(character) || character is '.' or '-' or '_' or '/';

    private static void AddCredentials(List<WrittenParameter> parameters, string credentials)
    {
        var (user, password) = SplitAtFirst(credentials, ':');
        parameters.Add(new WrittenParameter("user", Uri.UnescapeDataString(user)));
        parameters.Add(new WrittenParameter("password", Uri.UnescapeDataString(password ?? "")));
    }

    private static void AddHosts(List<WrittenParameter> parameters, string hostList)
    {
        var hosts = hostList.Split(',').Select(SplitHostAndPort).ToList();
        var names = string.Join(',', hosts.Select(host => host.Name));
        parameters.Add(new WrittenParameter("host", names));

        // If no host has a port, the parameter stays unset, so that PGPORT can still supply the port.
        if (hosts.Exists(host => host.Port.Length > 0))
        {
            var ports = string.Join(',', hosts.Select(host => host.Port));
            parameters.Add(new WrittenParameter("port", ports));
        }
    }

    private static void AddDatabase(List<WrittenParameter> parameters, string path, bool hasHosts)
    {
        var databaseName = path;

        // The django-environ library writes the folder of a Unix socket before the database: postgres:////var/run/postgresql/shop.
        var lastSlash = path.LastIndexOf('/');
        var startsWithSocketFolder = !hasHosts && path.StartsWith('/') && lastSlash > 0;
        if (startsWithSocketFolder)
        {
            var socketFolder = path[..lastSlash];
            parameters.Add(new WrittenParameter("host", Uri.UnescapeDataString(socketFolder)));
            databaseName = path[(lastSlash + 1)..];
        }

        parameters.Add(new WrittenParameter("dbname", Uri.UnescapeDataString(databaseName)));
    }

    private static void AddQueryParameters(List<WrittenParameter> parameters, string query)
    {
        foreach (var assignment in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            // A key without a value is a switch: "?ssl" means "?ssl=true".
            var (key, value) = SplitAtFirst(assignment, '=');
            parameters.Add(new WrittenParameter(Uri.UnescapeDataString(key), Uri.UnescapeDataString(value ?? "true")));
        }
    }

    /// <summary>Splits <c>db:5432</c> or <c>[::1]:5432</c>. The colons of an IPv6 address are inside its brackets.</summary>
    private static HostAndPort SplitHostAndPort(string hostText)
    {
        var lastColon = hostText.LastIndexOf(':');
        var hasPort = lastColon > hostText.LastIndexOf(']');
        var name = hasPort ? hostText[..lastColon] : hostText;
        var port = hasPort ? hostText[(lastColon + 1)..] : "";
        var nameWithoutBrackets = name.Trim('[', ']');
        return new HostAndPort(Uri.UnescapeDataString(nameWithoutBrackets), port);
    }

    private static SplitText SplitAtFirst(string text, char separator)
    {
        var index = text.IndexOf(separator);
        if (index < 0)
        {
            return new SplitText(text, After: null);
        }

        return new SplitText(text[..index], text[(index + 1)..]);
    }

    /// <summary>The text before and after a separator. <see cref="After"/> is null if the text has no such separator.</summary>
    private readonly record struct SplitText(string Before, string? After);

    /// <summary>One entry in a URL's list of hosts. <see cref="Port"/> is empty if the entry has no port.</summary>
    private sealed record HostAndPort(string Name, string Port);
}
