using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Wrapper.Sqlite.Connecting;

/// <summary>One open SQLite connection, which runs dbwrap's own queries and the statements of migrations.</summary>
/// <remarks>
/// Microsoft.Data.Sqlite opens the connection and runs dbwrap's own queries. The raw SQLite handle is used only for what that library
/// has no API for: passing a migration's bytes unchanged, the position of an error, interrupting a statement, a busy timeout of less
/// than a second, the authorizer, and the state of the connection.
/// </remarks>
internal sealed partial class SqliteHandle : ISqlSession, IDisposable
{
    // On a locked database, Microsoft.Data.Sqlite retries every 150 ms until the command's timeout has passed, and 0 means for ever.
    // A negative timeout has always passed, so only SQLite's own busy timeout applies. dbwrap's callers decide when to retry.
    private const int NoRetriesWhenBusy = -1;

    private readonly SqliteConnection connection;
    private readonly sqlite3 rawHandle;
    private readonly CancellationToken stop;

    /// <summary>The commands that have arguments, by their text. The bookkeeping repeats a few of them for every migration.</summary>
    private readonly Dictionary<string, SqliteCommand> preparedCommands = [];

    static SqliteHandle() => raw.SetProvider(new SQLite3Provider_e_sqlite3());

    private SqliteHandle(Engine engine, SqliteConnection connection, CancellationToken stop)
    {
        Engine = engine;
        this.connection = connection;
        this.stop = stop;
        rawHandle = connection.Handle!;
    }

    public Engine Engine { get; }

    public bool IsInTransaction => raw.sqlite3_get_autocommit(rawHandle) == 0;

    /// <summary>Whether SQLite could open the file only for reading.</summary>
    public bool IsReadOnly => raw.sqlite3_db_readonly(rawHandle, "main") == 1;

    /// <summary>
    /// Opens a database for writing if its permissions allow that, even for a caller that only reads. Only a writable connection can
    /// roll back what a killed writer has left.
    /// </summary>
    /// <param name="path">The path of a file, or a <c>file:</c> URI.</param>
    /// <param name="stop">Interrupts the statements of migrations.</param>
    public static SqliteHandle Open(Engine engine, string path, bool mayCreate, CancellationToken stop)
    {
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = mayCreate ? SqliteOpenMode.ReadWriteCreate : SqliteOpenMode.ReadWrite,

            // A pooled connection would keep the file open and locked after dbwrap has closed it.
            Pooling = false,
        };
        var connection = new SqliteConnection(settings.ConnectionString) { DefaultTimeout = NoRetriesWhenBusy };
        try
        {
            connection.Open();
            return new SqliteHandle(engine, connection, stop);
        }
        catch (SqliteException error)
        {
            connection.Dispose();
            var reason = Directory.Exists(path) ? "it is a folder" : "unable to open the database file";
            throw SqliteErrors.Of(error.SqliteExtendedErrorCode, reason, offset: null);
        }
    }

    /// <summary>Sets how long a statement waits for another connection's lock before it fails.</summary>
    public void WaitWhenBusy(TimeSpan time) => raw.sqlite3_busy_timeout(rawHandle, (int)time.TotalMilliseconds);

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries) => queries.Select(RunQuery).ToList();

    /// <summary>Runs a migration's statements. A stop signal interrupts them.</summary>
    /// <param name="beforeEach">Is called with each statement just before the statement runs.</param>
    /// <returns>The number of rows that the statements changed.</returns>
    public long Run(SqlScript script, IEnumerable<Statement> statements, Action<Statement>? beforeEach = null)
    {
        using var interruptOnStop = stop.Register(() => raw.sqlite3_interrupt(rawHandle));
        var changesBefore = raw.sqlite3_total_changes(rawHandle);
        foreach (var statement in statements)
        {
            stop.ThrowIfCancellationRequested();
            beforeEach?.Invoke(statement);
            RunStatement(script, statement);
        }

        // SQLite's counter has 32 bits, and may wrap around.
        return unchecked((uint)(raw.sqlite3_total_changes(rawHandle) - changesBefore));
    }

    /// <summary>
    /// Asks SQLite which table of the main database a statement would drop or alter. The statement is compiled, but not run. While
    /// SQLite compiles a statement, it tells the authorizer callback about every object that the statement will touch.
    /// </summary>
    /// <returns>The table's name. Null if the table is temporary, attached or missing, or if the statement is invalid.</returns>
    public string? FindChangedMainTable(SqlScript script, Statement statement)
    {
        string? changedTable = null;
        raw.sqlite3_set_authorizer(rawHandle, NoteAction, user_data: null);
        var resultCode = raw.sqlite3_prepare_v2(rawHandle, script.Source.Bytes.AsSpan(statement.Start..statement.End), out var compiled);
        compiled.Dispose();
        raw.sqlite3_set_authorizer(rawHandle, (delegate_authorizer?)null, user_data: null);
        return resultCode == raw.SQLITE_OK ? changedTable : null;

        // The meaning of the two texts depends on the action.
        int NoteAction(object userData, int action, string firstText, string secondText, string database, string trigger)
        {
            if (action is raw.SQLITE_DROP_TABLE or raw.SQLITE_DROP_VTABLE && database == "main")
            {
                changedTable ??= firstText;
            }
            else if (action == raw.SQLITE_ALTER_TABLE && firstText == "main")
            {
                changedTable ??= secondText;
            }

            return raw.SQLITE_OK;
        }
    }

    public void Dispose()
    {
        foreach (var command in preparedCommands.Values)
        {
            command.Dispose();
        }

        connection.Dispose();
    }

    // SQLitePCLRaw does not offer this function.
    [LibraryImport("e_sqlite3")]
    private static partial int sqlite3_error_offset(nint db);

    private static List<Row> ReadRows(SqliteCommand command)
    {
        var rows = new List<Row>();
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            var values = new string?[reader.FieldCount];
            for (var column = 0; column < values.Length; column++)
            {
                values[column] = reader.IsDBNull(column) ? null : reader.GetString(column);
            }

            rows.Add(new Row(values));
        }

        return rows;
    }

    /// <summary>Numbers and booleans keep their type, because SQLite does not convert text when it compares two expressions.</summary>
    private static object ToParameterValue(Query query, int index) =>
        query.ValueOf(index) switch
        {
            null => DBNull.Value,
            object value and (bool or int or long) => value,
            _ => query.ArgumentText(index)!,
        };

    private IReadOnlyList<Row> RunQuery(Query query)
    {
        try
        {
            if (query.Arguments.Length > 0)
            {
                return ReadRows(GetPreparedCommand(query));
            }

            using var command = new SqliteCommand(query.Text, connection);
            return ReadRows(command);
        }
        catch (SqliteException error)
        {
            throw SqliteErrors.Of(error);
        }
        catch (InvalidOperationException error)
        {
            // A query that a user wrote, such as a progress query, can contain a parameter that has no value.
            throw new DatabaseException(DatabaseErrorKind.InvalidStatement, error.Message, error);
        }
    }

    private SqliteCommand GetPreparedCommand(Query query)
    {
        if (!preparedCommands.TryGetValue(query.Text, out var command))
        {
            command = new SqliteCommand(query.Text, connection);
            preparedCommands.Add(query.Text, command);
        }

        command.Parameters.Clear();
        for (var index = 0; index < query.Arguments.Length; index++)
        {
            command.Parameters.AddWithValue($"${index + 1}", ToParameterValue(query, index));
        }

        return command;
    }

    /// <summary>SQLite's parser may find several statements in what dbwrap took for one, so this goes on until no text is left.</summary>
    private void RunStatement(SqlScript script, Statement statement)
    {
        ReadOnlySpan<byte> remainingText = script.Source.Bytes.AsSpan(statement.Start..statement.End);
        while (!remainingText.IsEmpty)
        {
            var start = statement.End - remainingText.Length;
            var resultCode = raw.sqlite3_prepare_v2(rawHandle, remainingText, out var compiled, out remainingText);
            using (compiled)
            {
                if (resultCode != raw.SQLITE_OK)
                {
                    // The offset is -1 if the error is not about a particular token.
                    var errorOffset = Math.Max(0, sqlite3_error_offset(rawHandle.DangerousGetHandle()));
                    throw GetLastError(Math.Min(statement.End, start + errorOffset));
                }

                // Text that holds only a comment compiles to no statement.
                if (!compiled.IsInvalid)
                {
                    StepToEnd(compiled, start);
                }
            }
        }
    }

    /// <summary>Runs a compiled statement, and ignores the rows that it gives.</summary>
    private void StepToEnd(sqlite3_stmt compiled, int offset)
    {
        var resultCode = raw.sqlite3_step(compiled);
        while (resultCode == raw.SQLITE_ROW)
        {
            resultCode = raw.sqlite3_step(compiled);
        }

        if (resultCode != raw.SQLITE_DONE)
        {
            throw GetLastError(offset);
        }
    }

    private DatabaseException GetLastError(int offset) =>
        SqliteErrors.Of(raw.sqlite3_extended_errcode(rawHandle), raw.sqlite3_errmsg(rawHandle).utf8_to_string(), offset);
}
