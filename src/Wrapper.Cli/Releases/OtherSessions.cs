using System.Globalization;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Waiting;
using Wrapper.Sqlite;

namespace Wrapper.Cli.Releases;

/// <summary>Who else has a database open. dbwrap's own processes, which only wait for the upgrade, are left out.</summary>
internal static class OtherSessions
{
    // Workers of the server itself have no user. Of another user's session a plain login sees the user and the application.
    // The URL may give dbwrap the application's name, so the session that holds the migration lock is known by its key.
    private const string OnServer = """
        SELECT concat_ws(' ', 'pid ' || pid, '(' || nullif(application_name, '') || ')', 'of ' || usename, 'from ' || host(client_addr))
        FROM pg_catalog.pg_stat_activity a
        WHERE datname = pg_catalog.current_database() AND pid <> pg_catalog.pg_backend_pid() AND usename IS NOT NULL
          AND coalesce(backend_type, 'client backend') = 'client backend' AND application_name NOT LIKE 'dbwrap %'
          AND NOT EXISTS (SELECT FROM pg_catalog.pg_locks l WHERE l.pid = a.pid AND locktype = 'advisory' AND classid = x'4D4947'::int::oid)
        ORDER BY pid
        """;

    public static IReadOnlyList<string> Find(Target target)
    {
        if (target.Database is SqliteDatabase file)
        {
            return Holders(file.FilePath);
        }

        try
        {
            return [.. Connector.Read(target, connection => connection.Read(OnServer)).Select(row => row.Text(0))];
        }
        catch (DatabaseException error) when (error.Fault == Fault.Denied)
        {
            target.Log.Warning("Cannot tell whether other sessions are connected: {Reason}", error.Message);
            return [];
        }
    }

    /// <summary>SQLite keeps no list. This sees the processes of this container that the user may look into.</summary>
    private static List<string> Holders(string path)
    {
        var found = new List<string>();
        var real = Resolve(path);
        foreach (var process in Directory.Exists("/proc") ? Directory.GetDirectories("/proc") : [])
        {
            try
            {
                if (
                    int.TryParse(Path.GetFileName(process), CultureInfo.InvariantCulture, out var id)
                    && id != Environment.ProcessId
                    && Directory.EnumerateFiles($"{process}/fd").Any(descriptor => new FileInfo(descriptor).LinkTarget == real)
                    && new FileInfo($"{process}/exe").LinkTarget is var program
                    && program != Environment.ProcessPath
                )
                {
                    found.Add($"pid {id} ({Path.GetFileName(program)})");
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // It has ended, or is another user's.
            }
        }

        return found;
    }

    /// <summary>The path as the kernel shows it. Opening the file to ask would drop this process's locks on it.</summary>
    private static string Resolve(string path) =>
        Path.GetDirectoryName(path) is not { } parent ? path
        : new FileInfo(Path.Join(Resolve(parent), Path.GetFileName(path))) is var file && file.LinkTarget is { } link
            ? Resolve(Path.GetFullPath(link, file.DirectoryName!))
        : file.FullName;
}
