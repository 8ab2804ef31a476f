using System.Data.Common;
using System.Globalization;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace Wrapper.BlackBoxTests.Harness;

public enum Engine
{
    Postgres,
    Sqlite,
}

/// <summary>Runs a theory once on each engine.</summary>
public sealed class BothEnginesAttribute : Xunit.Sdk.DataAttribute
{
    public override IEnumerable<object[]> GetData(System.Reflection.MethodInfo testMethod) =>
        [
            [Engine.Postgres],
            [Engine.Sqlite],
        ];
}

/// <summary>An empty database, and a way to look into it that does not go through dbwrap.</summary>
public sealed class TestDatabase : IDisposable
{
    private readonly Func<DbConnection> connect;
    private readonly Action remove;

    private TestDatabase(Engine engine, string name, string url, Func<DbConnection> connect, Action remove) =>
        (Engine, Name, Url, this.connect, this.remove) = (engine, name, url, connect, remove);

    static TestDatabase() => SQLitePCL.Batteries_V2.Init();

    public Engine Engine { get; }

    /// <summary>The PostgreSQL database's name, or the SQLite file's path.</summary>
    public string Name { get; }

    public string Url { get; }

    public static TestDatabase Sqlite(string path) =>
        new(Engine.Sqlite, path, $"sqlite:{path}", () => new SqliteConnection($"Data Source={path};Pooling=false"), () => { });

    public static TestDatabase Postgres(PostgresServer server)
    {
        var name = $"test_{Guid.NewGuid():N}";
        var admin = Existing(server, "postgres");
        admin.Execute($"CREATE DATABASE {name}");
        return Existing(server, name, () => admin.Execute($"DROP DATABASE IF EXISTS {name} WITH (FORCE)"));
    }

    public static TestDatabase Existing(PostgresServer server, string name, Action? remove = null) =>
        new(
            Engine.Postgres,
            name,
            $"{server.Url}/{name}",
            () =>
                new NpgsqlConnection(
                    $"Host=127.0.0.1;Port={server.Port};Database={name};Username=postgres;Password={PostgresServer.Password};"
                        + "Pooling=false;GSS Encryption Mode=Disable;SSL Mode=Disable;Timeout=60;Command Timeout=90"
                ),
            remove ?? (() => { })
        );

    /// <summary>A session that stays open, to hold a lock or a transaction.</summary>
    public DbConnection Open(string? sql = null)
    {
        var connection = connect();
        connection.Open();
        if (sql is not null)
        {
            connection.Execute(sql);
        }

        return connection;
    }

    public void Execute(string sql) => Open(sql).Dispose();

    /// <summary>Each row as its values joined by <c>|</c>.</summary>
    public List<string> Rows(string sql)
    {
        using var connection = Open();
        return connection.Rows(sql);
    }

    public string Text(string sql) => Assert.Single(Rows(sql));

    public long Number(string sql) => long.Parse(Text(sql), CultureInfo.InvariantCulture);

    public long Count(string table) => Number($"SELECT count(*) FROM {table}");

    public bool HasTable(string name) =>
        Engine == Engine.Postgres
            ? Number($"SELECT count(to_regclass('{name}'))") == 1
            : File.Exists(Name) && Number($"SELECT count(*) FROM sqlite_master WHERE name = '{name}'") == 1;

    /// <summary>The versions in the native history, such as "1,2,3".</summary>
    public string Applied() =>
        HasTable("schema_migrations") ? string.Join(',', Rows("SELECT version FROM schema_migrations ORDER BY 1")) : "";

    public void Dispose() => remove();
}

public static class ConnectionExtensions
{
    public static void Execute(this DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    public static List<string> Rows(this DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<string>();
        while (reader.Read())
        {
            rows.Add(
                string.Join(
                    '|',
                    Enumerable.Range(0, reader.FieldCount).Select(i => Convert.ToString(reader[i], CultureInfo.InvariantCulture))
                )
            );
        }

        return rows;
    }
}
