using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Wrapper.Sqlite.Connecting;

/// <summary>One open SQLite connection, which runs dbwrap's own queries and the statements of migrations.</summary>
/// <remarks>
/// Microsoft.Data.Sqlite opens the connection and runs dbwrap's own queries. The raw SQLite handle is used only where that library has no
/// API. For example, the raw handle runs a migration's bytes unchanged, reports the position of an error, and interrupts a statement.
/// </remarks>
internal sealed partial class SqliteHandle : ISqlSession, IDisposable
{
    // On a locked database, Microsoft.Data.Sqlite retries every 150 ms until the command's timeout has passed, and 0 means for ever.
    // A negative timeout counts as already passed, so the library never retries, and only SQLite's own busy timeout applies. dbwrap's
    // callers decide when to retry.
    private const int NoRetriesWhenBusy = -1;

    private readonly SqliteConnection connection;
    private readonly sqlite3 rawHandle;
    private readonly QueryRunner queryRunner;
    private readonly CancellationToken stop;

    static SqliteHandle() => raw.SetProvider(new SQLite3Provider_e_sqlite3());

    private SqliteHandle(Engine engine, SqliteConnection connection, CancellationToken stop)
    {
        Engine = engine;
        this.connection = connection;
        this.stop = stop;
        rawHandle = connection.Handle!;
        queryRunner = new QueryRunner(connection);
    }

    /// <summary>The kind of database system, which is always SQLite here.</summary>
    public Engine Engine { get; }

    public bool IsInTransaction => raw.sqlite3_get_autocommit(rawHandle) == 0;

    /// <summary>Whether SQLite could open the file only for reading.</summary>
    public bool IsReadOnly => raw.sqlite3_db_readonly(rawHandle, "main") == 1;

    /// <summary>
    /// Opens a database for writing if its permissions allow that, even for a caller that only reads. Only a writable connection can
    /// roll back the unfinished transaction of a writer that was killed.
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
            throw SqliteErrors.FromResultCode(error.SqliteExtendedErrorCode, reason, offset: null);
        }
    }

    /// <summary>Sets how long a statement waits for another connection's lock before the statement fails.</summary>
    public void SetBusyTimeout(TimeSpan timeout) => raw.sqlite3_busy_timeout(rawHandle, (int)timeout.TotalMilliseconds);

    public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
    {
        var results = new List<IReadOnlyList<Row>>();
        foreach (var query in queries)
        {
            var rows = queryRunner.Run(query);
            results.Add(rows);
        }

        return results;
    }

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

        // SQLite's counter has 32 bits, and might wrap around.
        var changesAfter = raw.sqlite3_total_changes(rawHandle);
        return unchecked((uint)(changesAfter - changesBefore));
    }

    /// <summary>
    /// Asks SQLite which table of the main database a statement would drop or alter. The statement is compiled, but not run. While
    /// SQLite compiles a statement, it tells the authorizer callback about every object that the statement will touch.
    /// </summary>
    /// <returns>The table's name. Null if the table is temporary, attached or missing, or if the statement is invalid.</returns>
    public string? FindChangedMainTable(SqlScript script, Statement statement)
    {
        string? changedTable = null;
        var statementText = script.Source.Bytes.AsSpan(statement.Start..statement.End);

        raw.sqlite3_set_authorizer(rawHandle, NoteAction, user_data: null);
        var resultCode = raw.sqlite3_prepare_v2(rawHandle, statementText, out var compiledStatement);
        compiledStatement.Dispose();
        raw.sqlite3_set_authorizer(rawHandle, (delegate_authorizer?)null, user_data: null);
        return resultCode == raw.SQLITE_OK ? changedTable : null;

        // For a drop, the first detail is the table. For ALTER TABLE, the first detail is the database and the second is the table.
        int NoteAction(object userData, int action, string firstDetail, string secondDetail, string database, string trigger)
        {
            var isDrop = action is raw.SQLITE_DROP_TABLE or raw.SQLITE_DROP_VTABLE;
            if (isDrop && database == "main")
            {
                changedTable ??= firstDetail;
            }
            else if (action == raw.SQLITE_ALTER_TABLE && firstDetail == "main")
            {
                changedTable ??= secondDetail;
            }

            return raw.SQLITE_OK;
        }
    }

    public void Dispose()
    {
        queryRunner.Dispose();
        connection.Dispose();
    }

    /// <summary>
    /// Compiles and runs one statement of a migration. SQLite's parser might find several statements in text that dbwrap interpreted as one
    /// statement, so this method continues until no text is left.
    /// </summary>
    private void RunStatement(SqlScript script, Statement statement)
    {
        ReadOnlySpan<byte> remainingText = script.Source.Bytes.AsSpan(statement.Start..statement.End);
        while (!remainingText.IsEmpty)
        {
            // The offsets count bytes from the start of the file. SQLite compiles the first statement of remainingText, and sets
            // remainingText to the text after that statement.
            var startOffset = statement.End - remainingText.Length;
            var resultCode = raw.sqlite3_prepare_v2(rawHandle, remainingText, out var compiledStatement, out remainingText);
            using (compiledStatement)
            {
                if (resultCode != raw.SQLITE_OK)
                {
                    // SQLite reports -1 if the error is not about a particular token.
                    var tokenOffset = Math.Max(0, sqlite3_error_offset(rawHandle.DangerousGetHandle()));
                    var errorOffset = Math.Min(statement.End, startOffset + tokenOffset);
                    throw GetLastError(errorOffset);
                }

                // Text that contains only a comment compiles to no statement.
                if (!compiledStatement.IsInvalid)
                {
                    StepToEnd(compiledStatement, startOffset);
                }
            }
        }
    }

    /// <summary>Runs a compiled statement, and ignores the rows that the statement returns.</summary>
    private void StepToEnd(sqlite3_stmt compiledStatement, int startOffset)
    {
        var resultCode = raw.sqlite3_step(compiledStatement);
        while (resultCode == raw.SQLITE_ROW)
        {
            resultCode = raw.sqlite3_step(compiledStatement);
        }

        if (resultCode != raw.SQLITE_DONE)
        {
            throw GetLastError(startOffset);
        }
    }

    private DatabaseException GetLastError(int offset)
    {
        var extendedCode = raw.sqlite3_extended_errcode(rawHandle);
        var message = raw.sqlite3_errmsg(rawHandle).utf8_to_string();
        return SqliteErrors.FromResultCode(extendedCode, message, offset);
    }

    // SQLitePCLRaw does not offer this function.
    [LibraryImport("e_sqlite3")]
    private static partial int sqlite3_error_offset(nint db);
}
