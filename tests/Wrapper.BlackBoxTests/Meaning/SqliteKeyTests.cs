using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Meaning;

/// <summary>SQLite migrations run with foreign keys off, so dbwrap keeps them.</summary>
public class SqliteKeyTests
{
    private const string Parent = "DELETE FROM users WHERE id = 1;\n";
    private const string Children = "DELETE FROM posts WHERE author = 1;\n";

    [Theory]
    [InlineData(Parent + "VACUUM;")]
    [InlineData("-- dbwrap: no-transaction\n" + Parent + "SELECT 1;")]
    [InlineData("PRAGMA journal_mode = WAL;\n" + Parent + "UPDATE users SET id = id;\nANALYZE;")]
    public void A_part_that_leaves_orphans_is_rolled_back(string sql)
    {
        using var sandbox = InUse().Migration("002_purge.sql", sql);
        sandbox.Run(RunApp()).NeverStarted(70, "1 row of posts without a parent in users");
        Assert.Equal(2, sandbox.Database.Count("users"));
    }

    [Theory]
    [InlineData(Parent + Children + "VACUUM;")]
    [InlineData(Parent + "VACUUM;\n" + Children)]
    [InlineData("PRAGMA foreign_keys = ON;\n" + Parent + "VACUUM;")]
    public void A_later_statement_may_mend_a_key(string sql)
    {
        using var sandbox = InUse().Migration("002_purge.sql", sql);
        sandbox.Run(RunApp()).Started();
        Assert.Equal(["2", "404"], sandbox.Database.Rows("SELECT author FROM posts ORDER BY 1"));
    }

    [Fact]
    public void Orphans_that_an_earlier_try_committed_do_not_pass_for_old_ones()
    {
        const string head = Parent + "VACUUM;\n";
        using var sandbox = InUse().Migration("002_purge.sql", head + "UPDATE users SET id = id;");
        sandbox.Run(RunApp()).NeverStarted(70, "1 row of posts without a parent", "Delete the children too");
        sandbox.Run(RunApp()).NeverStarted(70, "1 row of posts without a parent");
        sandbox.Migration("002_purge.sql", head).Run(RunApp()).NeverStarted(70, "1 row of posts without a parent");

        sandbox.Migration("002_purge.sql", head + Children).Run(RunApp()).Started();
        Assert.Equal(["2", "404"], sandbox.Database.Rows("SELECT author FROM posts ORDER BY 1"));
    }

    [Fact]
    public void Nothing_cascades_where_the_file_has_turned_keys_off_again()
    {
        using var sandbox = InUse().Migration(
            "002_swap.sql",
            $"PRAGMA foreign_keys = ON; SELECT 1; PRAGMA foreign_keys = OFF; {Parent} INSERT INTO users VALUES (1);"
        );
        sandbox.Run("up").Succeeded();
        Assert.Equal(3, sandbox.Database.Count("posts"));
    }

    [Fact]
    public void A_rebuild_that_leaves_references_to_a_dropped_table_is_warned_of_and_the_advised_one_is_not()
    {
        using var sandbox = new Sandbox()
            .Migration(
                "001_tables.sql",
                "CREATE TABLE p (id integer PRIMARY KEY); CREATE TABLE c (p REFERENCES p); CREATE VIEW v AS SELECT id FROM p;"
            )
            .Migration("002_right.sql", "DROP VIEW v; CREATE TABLE n (id integer PRIMARY KEY); DROP TABLE p; ALTER TABLE n RENAME TO p;");
        Assert.DoesNotContain("warning", sandbox.Run("up").Succeeded().Error);

        sandbox.Migration(
            "003_wrong.sql",
            "CREATE VIEW v AS SELECT id FROM p; ALTER TABLE p RENAME TO old; CREATE TABLE p (id integer PRIMARY KEY); DROP TABLE old;"
        );
        sandbox.Run("up").Succeeded("warning", "dropped table old", "a foreign key of c", "the view v");
    }

    private static Sandbox InUse()
    {
        var sandbox = new Sandbox().Migration(
            "001_tables.sql",
            "CREATE TABLE users (id integer PRIMARY KEY); CREATE TABLE posts (author integer REFERENCES users ON DELETE CASCADE);"
        );
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("PRAGMA foreign_keys = OFF; INSERT INTO users VALUES (1), (2); INSERT INTO posts VALUES (1), (2), (404)");
        return sandbox;
    }
}
