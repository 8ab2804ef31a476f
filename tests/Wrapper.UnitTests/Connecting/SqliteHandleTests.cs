using System.Diagnostics;
using Wrapper.Migrations.Databases;
using Wrapper.Sqlite;
using Wrapper.Sqlite.Connecting;

namespace Wrapper.UnitTests.Connecting;

/// <summary>Checks behaviour of Microsoft.Data.Sqlite that dbwrap relies on, which an update of the library might change.</summary>
public sealed class SqliteHandleTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("dbwrap-handle-");

    [Fact]
    public void A_locked_database_is_reported_in_SQLites_own_words_and_without_retries()
    {
        using var holder = Open();
        using var waiter = Open();
        holder.Execute("BEGIN IMMEDIATE");

        // With the library's retries, each attempt would sleep for at least 150 ms. The quickest attempt is least disturbed by load.
        var quickestAttempt = TimeSpan.MaxValue;
        for (var attempt = 0; attempt < 10; attempt++)
        {
            var timer = Stopwatch.StartNew();
            var error = Assert.Throws<DatabaseException>(() => waiter.Execute("BEGIN IMMEDIATE"));
            quickestAttempt = timer.Elapsed < quickestAttempt ? timer.Elapsed : quickestAttempt;
            Assert.Equal(DatabaseErrorKind.LockConflict, error.Kind);
            Assert.Equal("database is locked", error.Message);
        }

        Assert.InRange(quickestAttempt.TotalMilliseconds, 0, 149);
    }

    [Fact]
    public void Arguments_keep_their_types_and_results_arrive_as_text()
    {
        using var handle = Open();

        var row = handle.Read("SELECT typeof($1), typeof($2), typeof($3), $4, $2 + 0.5", true, 7L, "7", null)[0];

        Assert.Equal("integer integer text 7.5", $"{row[0]} {row[1]} {row[2]} {row[4]}");
        Assert.Null(row[3]);
    }

    [Fact]
    public void A_query_that_has_failed_can_run_again()
    {
        using var handle = Open();
        Assert.Throws<DatabaseException>(() => handle.Execute("INSERT INTO t VALUES ($1)", 1));
        handle.Execute("CREATE TABLE t (id int PRIMARY KEY)");
        handle.Execute("INSERT INTO t VALUES ($1)", 1);
        Assert.Throws<DatabaseException>(() => handle.Execute("INSERT INTO t VALUES ($1)", 1));

        handle.Execute("INSERT INTO t VALUES ($1)", 2);

        Assert.Equal(2, handle.Read("SELECT count(*) FROM t")[0].Number(0));
    }

    public void Dispose() => folder.Delete(recursive: true);

    private SqliteHandle Open() =>
        SqliteHandle.Open(SqliteEngine.Instance, Path.Join(folder.FullName, "a; b='c'.db"), mayCreate: true, CancellationToken.None);
}
