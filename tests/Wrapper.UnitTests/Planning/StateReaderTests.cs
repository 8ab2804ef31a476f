using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Planning;
using Wrapper.Migrations.State;
using Wrapper.Sqlite;
using static Wrapper.UnitTests.Planning.Scenario;

namespace Wrapper.UnitTests.Planning;

/// <summary>Checks that a read of the history has three results, and that "cannot tell" never passes for an empty database.</summary>
public class StateReaderTests
{
    private const string HistoryName = "schema_migrations";

    private static readonly TableLocation HistoryLocation =
        Table(HistoryName, "version", "name", "applied_at", "checksum", "execution_time_ms");

    private static readonly TableLocation JournalLocation = Table(StateTables.JournalName, "id");

    [Fact]
    public void A_database_without_the_tables_is_empty_and_needs_no_query()
    {
        var connection = new FakeConnection();

        var state = Read(connection, new StateTables(Table(HistoryName), Table(StateTables.JournalName)));

        Assert.True(new DatabaseStatus(state).HasNothingApplied);
        Assert.Equal(0, connection.RoundTrips);
    }

    [Fact]
    public void The_history_and_the_journal_are_read_in_one_round_trip()
    {
        var connection = new FakeConnection { HistoryRows = [HistoryRow(1)] };

        var state = Read(connection, new StateTables(HistoryLocation, JournalLocation));

        Assert.Equal(["2"], Versions(new DatabaseStatus(state).PendingMigrations));
        Assert.Equal(1, connection.RoundTrips);
    }

    [Fact]
    public void A_history_that_the_login_may_not_read_is_not_empty()
    {
        var state = Read(new FakeConnection { ForbiddenTable = HistoryName }, new StateTables(HistoryLocation, JournalLocation));

        AssertCannotTell(state, ExitCode.Unavailable, "This login may not read the history schema_migrations: permission denied.");
    }

    [Fact]
    public void A_history_whose_rows_a_policy_may_hide_is_not_empty()
    {
        var state = Read(new FakeConnection(), new StateTables(HistoryLocation with { IsFiltered = true }, JournalLocation));

        AssertCannotTell(state, ExitCode.Unavailable, "row-level security hides its rows");
    }

    [Fact]
    public void A_table_with_the_name_of_the_history_and_other_columns_is_not_empty()
    {
        var state = Read(new FakeConnection(), new StateTables(Table(HistoryName, "id", "batch"), JournalLocation));

        AssertCannotTell(state, ExitCode.InvalidMigrations, "The table schema_migrations (id, batch) is not a history");
    }

    [Fact]
    public void A_database_is_not_empty_if_the_engine_cannot_tell_where_the_history_is()
    {
        var reason = new WrapperException(ExitCode.Unavailable, "The schema is closed to this login.");

        var state = Read(new FakeConnection(), new StateTables(Table(HistoryName), Table(StateTables.JournalName)) { AmbiguityError = reason });

        AssertCannotTell(state, ExitCode.Unavailable, reason.Message);
    }

    [Fact]
    public void The_history_is_read_even_if_the_login_may_not_read_the_journal()
    {
        var connection = new FakeConnection { HistoryRows = [HistoryRow(1)], ForbiddenTable = StateTables.JournalName };

        var state = Read(connection, new StateTables(HistoryLocation, JournalLocation));

        Assert.True(new DatabaseStatus(state).IsApplied("1"));
        Assert.Contains("may not read the journal dbwrap_log", state.Journal.ReadError?.Message);
    }

    private static DatabaseState Read(FakeConnection connection, StateTables tables)
    {
        var folder = new Scenario(File(1), File(2)).GetStatus().Folder;
        return StateReader.Read(connection, folder, tables);
    }

    private static void AssertCannotTell(DatabaseState state, ExitCode expectedCode, string expectedText)
    {
        var error = Assert.Throws<WrapperException>(() => new DatabaseStatus(state));
        Assert.Equal(expectedCode, error.Code);
        Assert.Contains(expectedText, error.Message);
    }

    /// <summary>Creates the location of a table. A table without columns does not exist.</summary>
    private static TableLocation Table(string name, params string[] columns) => new(SqliteEngine.Instance, "app", "main", name, columns);

    private static Row HistoryRow(int version)
    {
        var migration = File(version);
        return new Row([migration.Version, migration.Checksum, migration.Name, "2026-01-01T12:00:00Z", "5"]);
    }

    /// <summary>Answers a query on the history with fixed rows, and a query on the journal with no rows.</summary>
    private sealed class FakeConnection : IConnection
    {
        public IReadOnlyList<Row> HistoryRows { get; init; } = [];

        /// <summary>The name of a table on which every query fails for lack of permission.</summary>
        public string? ForbiddenTable { get; init; }

        public int RoundTrips { get; private set; }

        public Engine Engine => SqliteEngine.Instance;

        public IDatabase Database { get; } = new Scenario().GetStatus().State.Database;

        public IStateStore StateStore { get; } = new StoreWithoutUsers();

        public bool IsReplica => false;

        public bool IsWritable => false;

        public IDatabaseLock Lock => throw new NotSupportedException();

        public IDatabaseCatalog Catalog => throw new NotSupportedException();

        public IScriptRunner Scripts => throw new NotSupportedException();

        public IProgramSessions Programs => throw new NotSupportedException();

        public IReadOnlyList<IReadOnlyList<Row>> ReadAll(params IReadOnlyList<Query> queries)
        {
            RoundTrips++;
            return queries.Select(Answer).ToList();
        }

        public IdleConnectionPolicy ChooseIdlePolicy() => throw new NotSupportedException();

        public void Dispose() { }

        private IReadOnlyList<Row> Answer(Query query)
        {
            if (ForbiddenTable is not null && query.Text.Contains(ForbiddenTable))
            {
                throw new DatabaseException(DatabaseErrorKind.PermissionDenied, "permission denied");
            }

            return query.Text.Contains(HistoryName) ? HistoryRows : [];
        }
    }

    /// <summary>Lets the reader ask for advice on privileges, of which there is none. The reader must use nothing else.</summary>
    private sealed class StoreWithoutUsers : IStateStore
    {
        public StateTables Locate(string historyTable) => throw new NotSupportedException();

        public IReadOnlyList<StateTables> LocateAtDefaultPlaces(IReadOnlyList<string> historyTables) => throw new NotSupportedException();

        public IReadOnlyList<IReadOnlyList<Row>> PrepareForWriting(StateTables tables, IReadOnlyList<Query> alongside) =>
            throw new NotSupportedException();

        public IReadOnlyList<Query> PlanCreation(TableLocation location, IReadOnlyList<Query> createStatements) =>
            throw new NotSupportedException();

        public void Write(params IReadOnlyList<Query> queries) => throw new NotSupportedException();
    }
}
