using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Connecting;

public class SqliteFileTests
{
    private const string InWal = "PRAGMA journal_mode = WAL; CREATE TABLE runs (version integer);";

    [Fact]
    public void A_URI_leads_to_the_file_that_sqlite3_writes_or_both_refuse()
    {
        var starts = "file: file:./ file:{root}/ file://{root}/ file://localhost{root}/ file://data/ file:link/../".Split(' ');
        var names = "a.db a%20b.db a%3Fb%23.db a%00b.db é+%zz.db old.db data/a.db absent/a.db a.db#x?mode=ro".Split(' ');
        var queries = "mode=ro mode=rw mode=rwc mode=nonsense mode=memory vfs=memdb vfs=unix-dotfile vfs=absent".Split(' ');
        var more = "immutable=1 immutable=0 nolock=1 cache=shared psow=0&other=1 %6Dode=ro modeof=old.db".Split(' ');
        string[] wrappers = ["{0}", "sqlite:{0}", "jdbc:sqlite:{0}", "Data Source={0};Pooling=false"];
        string[] uris =
        [
            .. starts.Select(start => start + "a.db"),
            .. names.Select(name => "file:" + name),
            .. queries.Concat(more).SelectMany(query => (string[])[$"file:a.db?{query}", $"file:old.db?{query}"]),
        ];

        var results = uris.Select((uri, i) => (Uri: uri, Shell: Written(uri, null), Dbwrap: Written(uri, wrappers[i % wrappers.Length])))
            .ToList();

        Assert.DoesNotContain(results, result => result.Shell != result.Dbwrap);
        Assert.InRange(results.Count(result => result.Shell == ""), 10, results.Count - 10);
    }

    [Fact]
    public void SQLAlchemy_s_spelling_of_a_URI_is_one_on_request()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up", "--url", "sqlite:///file:app.db?uri=true").Succeeded();
        sandbox.Database.AssertEachRanOnce(1);
    }

    [Theory]
    [InlineData("mode=ro")]
    [InlineData("immutable=1")]
    public void A_url_that_forbids_writing_starts_when_nothing_is_pending_and_otherwise_takes_a_migration_url(string query)
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Run("up").Succeeded();
        sandbox.Variables["DATABASE_URL"] = $"file:app.db?{query}";
        sandbox.Run(RunApp()).Started();

        sandbox.CountingMigrations(2).Run(RunApp("--wait-timeout", "1ms")).NeverStarted(69, $"--migration-url {sandbox.Database.Url}");
        sandbox.Run(RunApp("--migration-url", sandbox.Database.Url)).Started();
        sandbox.Database.AssertEachRanOnce(2);
    }

    [Fact]
    public void A_url_that_forbids_creating_the_file_takes_the_flag_for_it()
    {
        using var sandbox = new Sandbox().CountingMigrations(1);
        sandbox.Variables["DATABASE_URL"] = "Data Source=app.db;Mode=ReadWrite";
        sandbox.Run(RunApp("--wait-timeout", "1ms")).NeverStarted(69, "mode=rw", "--create-database");
        sandbox.Run(RunApp("--create-database")).Started();
    }

    [Theory]
    [InlineData("755")]
    [InlineData("777")]
    public void A_user_who_may_only_read_a_WAL_file_starts_and_leaves_nothing_beside_it(string folderMode)
    {
        using var sandbox = new Sandbox().Migration("001_wal.sql", InWal);
        sandbox.Run("up").Succeeded();
        sandbox
            .StartShell($"cp $DBWRAP .; chmod {folderMode} .; setpriv --reuid 65534 --regid 65534 --clear-groups ./dbwrap run echo started")
            .Wait()
            .Started();
        Assert.Empty(Directory.GetFiles(sandbox.Root, "app.db-*"));
    }

    [Fact]
    public void A_large_sort_needs_no_writable_folder_but_the_databases()
    {
        using var sandbox = new Sandbox().Migration(
            "001_index.sql",
            """
            CREATE TABLE logs AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 100000)
            SELECT hex(randomblob(20)) AS line FROM n;
            CREATE INDEX logs_line ON logs (line);
            """
        );
        sandbox
            .StartShell("cp $DBWRAP .; install -d -o 65534 data; chroot --userspec 65534:65534 . /dbwrap up --url sqlite:/data/app.db")
            .Wait()
            .Succeeded();
        Assert.Single(Directory.GetFiles(sandbox.PathOf("data")));
    }

    [Theory]
    [InlineData("PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL; CREATE TABLE t (i);", "PRAGMA page_size = 1024;")]
    [InlineData("PRAGMA main.page_size = 1024; PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; CREATE TABLE t (i);", "")]
    [InlineData("CREATE TABLE t (i); PRAGMA page_size = 8192;", "PRAGMA auto_vacuum = FULL; CREATE TABLE u (i);")]
    public void The_files_layout_comes_out_as_with_sqlite3(string first, string second)
    {
        const string Layout = "SELECT * FROM pragma_page_size, pragma_auto_vacuum, pragma_journal_mode";
        using var sandbox = new Sandbox().Migration("001_a.sql", first).Migration("002_b.sql", second + "SELECT 1;");
        sandbox.Run("up").Succeeded();
        Child.Run("sqlite3", sandbox.PathOf("shell.db"), first + second);
        Assert.Equal(TestDatabase.Sqlite(sandbox.PathOf("shell.db")).Text(Layout), sandbox.Database.Text(Layout));
    }

    /// <param name="wrapper">How an application spells the URI for dbwrap; null for sqlite3.</param>
    /// <returns>The files that hold the new table afterwards, with their modes.</returns>
    private static string Written(string uri, string? wrapper)
    {
        const string Sql = "CREATE TABLE marker (id integer);";
        using var sandbox = new Sandbox().Migration("001_a.sql", Sql).Write("data/deep/keep", "").Write("old.db", "");
        File.SetUnixFileMode(sandbox.PathOf("old.db"), UnixFileMode.UserRead | UnixFileMode.UserWrite);
        Directory.CreateSymbolicLink(sandbox.PathOf("link"), "data/deep");
        uri = uri.Replace("{root}", sandbox.Root);
        var result = wrapper is null
            ? sandbox.StartProgram("sqlite3", uri, Sql).Wait()
            : sandbox.Run("up", "--wait-timeout", "1ms", "--url", wrapper.Replace("{0}", uri));
        Assert.DoesNotContain("fault in dbwrap", result.Error);
        var files = Directory.GetFiles(sandbox.Root, "*", SearchOption.AllDirectories).Where(path => Path.GetExtension(path) != ".sql");
        return string.Join(
            ", ",
            files
                .Where(path => File.ReadAllText(path).Contains("marker", StringComparison.Ordinal))
                .Select(path => $"{Path.GetRelativePath(sandbox.Root, path)} {File.GetUnixFileMode(path)}")
        );
    }
}
