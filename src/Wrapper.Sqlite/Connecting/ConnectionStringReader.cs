using System.Data.Common;

namespace Wrapper.Sqlite.Connecting;

/// <summary>
/// Reads a .NET connection string for SQLite, such as <c>Data Source=app.db;Mode=ReadWrite</c>. <see cref="SqliteUrl"/> uses this class for
/// text that has no scheme.
/// </summary>
internal static class ConnectionStringReader
{
    /// <summary>Returns the name of the database, or null if the text is not a connection string that names a database.</summary>
    public static string? FindDataSource(string connectionString)
    {
        var settings = ReadSettings(connectionString);
        var dataSource = settings.Find(setting => setting.Key is "data source" or "datasource" or "filename");
        return dataSource?.Value;
    }

    /// <summary>Reads the path and the parameters of a connection string that has a data source.</summary>
    public static UrlParts Read(string connectionString)
    {
        var dataSource = ReadDataSource(FindDataSource(connectionString)!);

        // In "Data Source=|DataDirectory|app.db", .NET replaces the placeholder with a folder that the application chooses at run time.
        if (dataSource.Path.StartsWith("|DataDirectory|", StringComparison.OrdinalIgnoreCase))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "Only the application knows which folder |DataDirectory| is.",
                "Write the path in its place, or give dbwrap the file in --url."
            );
        }

        // "mode" (such as read-only) and "vfs" (how files are accessed and locked) matter to SQLite itself, as they do in a file: URI. The
        // other settings are for the application's driver.
        var sqliteSettings = ReadSettings(connectionString).Where(setting => setting.Key is "mode" or "vfs");
        return new UrlParts(dataSource.Path, [.. dataSource.Parameters, .. sqliteSettings]);
    }

    /// <summary>Reads a data source, which is either a file path or a <c>file:</c> URI.</summary>
    private static UrlParts ReadDataSource(string dataSource)
    {
        if (dataSource.StartsWith(UrlReader.FileScheme, StringComparison.Ordinal))
        {
            return UrlReader.ReadFileUri(dataSource[UrlReader.FileScheme.Length..]);
        }

        return new UrlParts(dataSource, Parameters: []);
    }

    /// <summary>Lists the settings, with their keys in lower case. The list is empty if the text is not a connection string.</summary>
    private static List<UrlParameter> ReadSettings(string connectionString)
    {
        try
        {
            var builder = new DbConnectionStringBuilder { ConnectionString = connectionString };
            var settings = new List<UrlParameter>();
            foreach (string key in builder.Keys)
            {
                settings.Add(new UrlParameter(key, (string)builder[key]));
            }

            return settings;
        }
        catch (ArgumentException)
        {
            return [];
        }
    }
}
