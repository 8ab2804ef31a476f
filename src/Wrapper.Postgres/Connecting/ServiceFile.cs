namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Reads PostgreSQL's connection service file, <c>pg_service.conf</c>. A service is a named set of connection parameters, which the
/// user selects with the parameter <c>service</c> or the variable <c>PGSERVICE</c>. This example defines the service <c>shop</c>:
/// <code>
/// [shop]
/// host=db
/// dbname=shop
/// </code>
/// </summary>
internal static class ServiceFile
{
    private const string DefaultSystemConfigFolder = "/etc/postgresql-common";

    /// <summary>Returns the parameters of a service. The user's own file is searched first, and then the system's file.</summary>
    /// <param name="getVariable">Returns the value of an environment variable, or null if the variable is not set.</param>
    /// <exception cref="WrapperException">Neither file defines the service.</exception>
    public static List<WrittenParameter> ReadService(string serviceName, Func<string, string?> getVariable)
    {
        var userFile = getVariable("PGSERVICEFILE") ?? Path.Join(getVariable("HOME"), ".pg_service.conf");
        var systemConfigFolder = getVariable("PGSYSCONFDIR") ?? DefaultSystemConfigFolder;
        var systemFile = Path.Join(systemConfigFolder, "pg_service.conf");

        var parameters = FindServiceInFile(userFile, serviceName) ?? FindServiceInFile(systemFile, serviceName);
        if (parameters is null)
        {
            throw new WrapperException(
                ExitCode.Usage,
                $"The connection service '{serviceName}' is not defined.",
                $"Add it to {userFile}, or set PGSERVICEFILE."
            );
        }

        return parameters;
    }

    /// <summary>Returns null if the file does not exist or has no section for the service.</summary>
    private static List<WrittenParameter>? FindServiceInFile(string path, string serviceName)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        var text = TextFile.Read(path, ExitCode.Usage).ToString();
        var lines = text.Split('\n', StringSplitOptions.TrimEntries);
        var headerIndex = Array.IndexOf(lines, $"[{serviceName}]");
        if (headerIndex < 0)
        {
            return null;
        }

        var linesAfterHeader = lines[(headerIndex + 1)..];
        return ParseSection(linesAfterHeader);
    }

    /// <summary>Reads <c>key=value</c> lines up to the header of the next section. Comments and all other lines are skipped.</summary>
    private static List<WrittenParameter> ParseSection(string[] lines)
    {
        var parameters = new List<WrittenParameter>();
        foreach (var line in lines)
        {
            if (line.StartsWith('['))
            {
                break;
            }

            var keyAndValue = line.Split('=', 2, StringSplitOptions.TrimEntries);
            var key = keyAndValue[0];
            var isAssignment = keyAndValue.Length == 2 && key.Length > 0;
            var isComment = key.StartsWith('#');
            if (isAssignment && !isComment)
            {
                parameters.Add(new WrittenParameter(key, Value: keyAndValue[1]));
            }
        }

        return parameters;
    }
}
