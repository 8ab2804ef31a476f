namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>What is done to the database by hand. Each leaves some sign of what has run, since without one no tool could know.</summary>
public static class DatabaseMistakes
{
    private const string History = "schema_migrations";
    private const string Journal = "dbwrap_log";

    public static readonly Move[] All =
    [
        new(LoseHistory, 2) { Sign = Sign.OnlyInJournal },
        new(LeaveOnlyAnotherToolsHistory),
        new(HideRowsByPolicy, NeedsPostgres: true) { Sign = Sign.HidesJournal },
        new(RevokeReading, 2, NeedsPostgres: true) { Sign = Sign.HidesJournal },
        new(ChangeSearchPathAndLogin, NeedsPostgres: true),
        new(NameASchemaAfterTheLogin, NeedsPostgres: true),
        new(RestartSequences, NeedsPostgres: true),
    ];

    private static void LoseHistory(Site site, Dice dice)
    {
        var sql = dice.Pick("DELETE FROM {}", "DROP TABLE {}", "DELETE FROM {} WHERE version = (SELECT max(version) FROM {})");
        site.Tell($"MISTAKE: {sql.Replace("{}", History)}");
        OnEach(site, History, sql);
        site.Blame.ForGood();
    }

    private static void LeaveOnlyAnotherToolsHistory(Site site, Dice dice)
    {
        // With the journal go the signs of every other history, so it takes a site on which there is just the one.
        if (site.Blame.Excuses || site.Store.Tables(History) is not [var table] || site.Store.Rows($"SELECT 1 FROM {table}").Count == 0)
        {
            return;
        }

        site.Tell("MISTAKE: goose has applied these files, and there is only its history");
        var goose = table.Replace(History, "goose_db_version");
        site.Store.Execute(
            $"""
            CREATE TABLE {goose} (id bigint, version_id bigint, is_applied boolean, tstamp timestamp DEFAULT CURRENT_TIMESTAMP);
            INSERT INTO {goose} (id, version_id, is_applied) SELECT version, version, true FROM {table};
            DROP TABLE {table};
            DROP TABLE {table.Replace(History, Journal)}
            """
        );
        if (site.Store is PostgresStore)
        {
            site.Store.Execute($"ALTER TABLE {goose} OWNER TO owner; GRANT SELECT ON {goose} TO readers");
        }

        site.Blame.ForGood();
    }

    private static void HideRowsByPolicy(Site site, Dice dice)
    {
        var tables = dice.Pick<string[]>([History], [Journal], [History, Journal]);
        var force = dice.Flip();
        Routine.SplitLogins(site, dice);
        site.Tell($"MISTAKE: row-level security with no policy on {string.Join(" and ", tables)}{(force ? ", for the owner too" : "")}");
        foreach (var table in tables)
        {
            OnEach(site, table, "ALTER TABLE {} ENABLE ROW LEVEL SECURITY" + (force ? ", FORCE ROW LEVEL SECURITY" : ""));
            site.Blame.Until(() => OnEach(site, table, "ALTER TABLE {} DISABLE ROW LEVEL SECURITY, NO FORCE ROW LEVEL SECURITY"));
        }
    }

    private static void RevokeReading(Site site, Dice dice)
    {
        var table = dice.Pick(Journal, Journal, History);
        Routine.SplitLogins(site, dice);
        if (dice.Flip())
        {
            // The journal matters most to an image that is out of date.
            site.Release(site.NextChange() with { Breaking = true });
            site.Together((site.Current, Role.Migrator));
            site.RolledBack++;
        }

        site.Tell($"MISTAKE: the application's login may not read {table}");
        OnEach(site, table, "REVOKE ALL ON {} FROM readers, reader, rotated_reader");
        site.Blame.Until(() => OnEach(site, table, "GRANT SELECT ON {} TO readers"));
    }

    private static void ChangeSearchPathAndLogin(Site site, Dice dice)
    {
        site.Tell($"MISTAKE: the database's search path becomes {PostgresStore.FrontSchema}, public, and a superuser migrates");
        site.Postgres.CreateSchema(PostgresStore.FrontSchema);
        site.Postgres.SetSearchPath($"{PostgresStore.FrontSchema}, public");
        site.Owner = site.Owner with { Login = "postgres" };
        site.Blame.ForGood();
    }

    // The last two are unusual and do no harm, so the application still has to start.
    private static void NameASchemaAfterTheLogin(Site site, Dice dice)
    {
        Routine.SplitLogins(site, dice);
        site.Tell("ODDITY: a schema gets the name of the application's login");
        site.Postgres.CreateSchema(site.Reader!);
        site.HasSchemaOfLogin = true;
    }

    private static void RestartSequences(Site site, Dice dice)
    {
        site.Tell("ODDITY: all sequences are back at 1, as after a move by logical replication");
        site.Store.Execute("SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'");
    }

    private static void OnEach(Site site, string name, string sql) =>
        site.Store.Tables(name).ForEach(table => site.Store.Execute(sql.Replace("{}", table)));
}
