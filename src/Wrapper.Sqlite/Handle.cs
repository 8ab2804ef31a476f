using System.Runtime.InteropServices;
using SQLitePCL;

namespace Wrapper.Sqlite;

/// <summary>One open SQLite connection. Statements go to SQLite's own parser as the bytes that they are.</summary>
internal sealed partial class Handle : ISqlSession, IDisposable
{
    private readonly sqlite3 db;
    private readonly CancellationToken stop;
    private readonly Dictionary<string, sqlite3_stmt> prepared = [];

    static Handle() => raw.SetProvider(new SQLite3Provider_e_sqlite3());

    private Handle(sqlite3 db, CancellationToken stop) => (this.db, this.stop) = (db, stop);

    public Engine Engine => SqliteEngine.Instance;

    public bool IsInTransaction => raw.sqlite3_get_autocommit(db) == 0;

    public bool IsReadOnly => raw.sqlite3_db_readonly(db, "main") == 1;

    /// <summary>Readers open it for writing too, where they may: only so can they roll back what a killed writer left.</summary>
    public static Handle Open(string path, bool mayCreate, CancellationToken stop)
    {
        var isUri = path.StartsWith("file:", StringComparison.OrdinalIgnoreCase);
        var flags = raw.SQLITE_OPEN_READWRITE | (mayCreate ? raw.SQLITE_OPEN_CREATE : 0) | (isUri ? raw.SQLITE_OPEN_URI : 0);
        if (raw.sqlite3_open_v2(path, out var db, flags, vfs: null) == raw.SQLITE_OK)
        {
            return new Handle(db, stop);
        }

        using (db)
        {
            var reason = Directory.Exists(path) ? "it is a folder" : "unable to open the database file";
            throw SqliteErrors.Of(raw.sqlite3_extended_errcode(db), reason, null);
        }
    }

    public void WaitWhenBusy(TimeSpan time) => raw.sqlite3_busy_timeout(db, (int)time.TotalMilliseconds);

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => [.. queries.Select(Read)];

    /// <summary>Runs a migration's statements, and gives the number of rows that they changed. A stop signal interrupts them.</summary>
    public long Run(SqlScript script, IEnumerable<Statement> statements)
    {
        using var interrupt = stop.Register(() => raw.sqlite3_interrupt(db));
        var before = raw.sqlite3_total_changes(db);
        foreach (var statement in statements)
        {
            stop.ThrowIfCancellationRequested();
            for (ReadOnlySpan<byte> rest = script.Source.Bytes.AsSpan(statement.Start..statement.End); !rest.IsEmpty;)
            {
                var start = statement.End - rest.Length;
                var code = raw.sqlite3_prepare_v2(db, rest, out var compiled, out rest);
                using (compiled)
                {
                    if (code != raw.SQLITE_OK)
                    {
                        throw Failure(Math.Min(statement.End, start + Math.Max(0, sqlite3_error_offset(db.DangerousGetHandle()))));
                    }

                    while (!compiled.IsInvalid && Step(compiled, start))
                    {
                        // A migration's results go nowhere.
                    }
                }
            }
        }

        return unchecked((uint)(raw.sqlite3_total_changes(db) - before));
    }

    public void Dispose()
    {
        foreach (var compiled in prepared.Values)
        {
            compiled.Dispose();
        }

        db.Dispose();
    }

    // SQLitePCLRaw does not offer it.
    [LibraryImport("e_sqlite3")]
    private static partial int sqlite3_error_offset(nint db);

    private IReadOnlyList<Row> Read(Query query)
    {
        var isKept = prepared.TryGetValue(query.Text, out var compiled);
        if (!isKept && raw.sqlite3_prepare_v2(db, query.Text, out compiled) != raw.SQLITE_OK)
        {
            compiled.Dispose();
            throw Failure(null);
        }

        // The bookkeeping repeats a few statements for every migration.
        isKept = isKept || (query.Arguments.Length > 0 && prepared.TryAdd(query.Text, compiled!));
        try
        {
            for (var i = 0; i < query.Arguments.Length; i++)
            {
                Bind(compiled!, raw.sqlite3_bind_parameter_index(compiled, $"${i + 1}"), query, i);
            }

            var rows = new List<Row>();
            while (Step(compiled!, null))
            {
                var values = new string?[raw.sqlite3_column_count(compiled)];
                for (var i = 0; i < values.Length; i++)
                {
                    values[i] =
                        raw.sqlite3_column_type(compiled, i) == raw.SQLITE_NULL
                            ? null
                            : raw.sqlite3_column_text(compiled, i).utf8_to_string();
                }

                rows.Add(new Row(values));
            }

            return rows;
        }
        finally
        {
            if (isKept)
            {
                raw.sqlite3_reset(compiled);
            }
            else
            {
                compiled!.Dispose();
            }
        }
    }

    private static void Bind(sqlite3_stmt compiled, int position, Query query, int index)
    {
        _ = query.ValueOf(index) switch
        {
            null => raw.sqlite3_bind_null(compiled, position),
            bool flag => raw.sqlite3_bind_int(compiled, position, flag ? 1 : 0),
            int number => raw.sqlite3_bind_int(compiled, position, number),
            long number => raw.sqlite3_bind_int64(compiled, position, number),
            _ => raw.sqlite3_bind_text(compiled, position, query.ArgumentText(index)),
        };
    }

    private bool Step(sqlite3_stmt compiled, int? offset) =>
        raw.sqlite3_step(compiled) switch
        {
            raw.SQLITE_ROW => true,
            raw.SQLITE_DONE => false,
            _ => throw Failure(offset),
        };

    private DatabaseException Failure(int? offset) =>
        SqliteErrors.Of(raw.sqlite3_extended_errcode(db), raw.sqlite3_errmsg(db).utf8_to_string(), offset);
}
