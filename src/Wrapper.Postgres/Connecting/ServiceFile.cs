namespace Wrapper.Postgres.Connecting;

/// <summary>libpq's named connections, from <c>pg_service.conf</c>.</summary>
internal static class ServiceFile
{
    public static IEnumerable<(string Key, string Value)> Read(string service, Func<string, string?> environment)
    {
        string[] paths =
        [
            environment("PGSERVICEFILE") ?? Path.Join(environment("HOME"), ".pg_service.conf"),
            Path.Join(environment("PGSYSCONFDIR") ?? "/etc/postgresql-common", "pg_service.conf"),
        ];
        var section = paths
            .Where(File.Exists)
            .Select(path =>
                TextFile
                    .Read(path, ExitCode.Usage)
                    .ToString()
                    .Split('\n', StringSplitOptions.TrimEntries)
                    .SkipWhile(line => line != $"[{service}]")
                    .ToList()
            )
            .FirstOrDefault(lines => lines.Count > 0)
            ?? throw new WrapperException(
                ExitCode.Usage,
                $"The connection service '{service}' is not defined.",
                $"Add it to {paths[0]}, or set PGSERVICEFILE."
            );
        return section
            .Skip(1)
            .TakeWhile(line => !line.StartsWith('['))
            .Select(line => line.Split('=', 2, StringSplitOptions.TrimEntries))
            .Where(pair => pair is [[not '#', ..], _])
            .Select(pair => (pair[0], pair[1]));
    }
}
