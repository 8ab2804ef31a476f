using System.Text.RegularExpressions;
using Mono.Cecil;
using Wrapper.Formats.Detection;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.State;
using Wrapper.Sqlite;
using static Wrapper.UnitTests.Architecture.CompiledCode;

namespace Wrapper.UnitTests.Architecture;

/// <summary>Checks that code outside the engines writes only SQL that every engine accepts, and asks the dialect for the rest.</summary>
public partial class SharedSqlTests
{
    /// <summary>A history table on an engine whose dialect writes each construct as a marker that no real engine has.</summary>
    private static readonly TableLocation History = new(new MarkerEngine(), "app", "main", "history", []);

    public static TheoryData<string> Formats => new(FormatCatalog.All.Select(format => format.Name));

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_history_is_read_and_written_in_the_dialect_of_its_engine(string formatName)
    {
        var format = FormatCatalog.All.Single(format => format.Name == formatName);
        Migration[] migrations = [NewMigration("1"), NewMigration("2")];
        var folder = new MigrationFolder("db", format, migrations);
        var table = format.History;
        foreach (var migration in migrations)
        {
            AssertPortable([table.BuildSelect(History, folder), table.BuildSelectChecksums(History)]);
            AssertPortable([table.BuildSelectAppliedAt(History, folder, migration)]);
            AssertPortable(table.BuildMarkApplied(History, folder, migration, TimeSpan.Zero));
            AssertPortable(table.BuildMarkUnfinished(History, folder, migration));
            AssertPortable(table.BuildUpdateChecksum(History, folder, migration));
            AssertPortable(table.BuildMarkNotApplied(History, folder, migration));
        }
    }

    [Fact]
    public void The_journal_is_read_and_written_in_the_dialect_of_its_engine()
    {
        var journal = new JournalSql(new StateTables(History, History), service: null);
        var entry = journal.CreateEntry(JournalAction.Migrate, "1", "first");

        AssertPortable([journal.BuildSelect(whole: false), journal.BuildSelectLastIdAndFormat(), journal.BuildSelectOtherWritersSince(0)]);
        AssertPortable([journal.BuildInsert(entry), journal.BuildUpdate(entry), journal.BuildSetDetail(entry, new Query("SELECT 1")), journal.BuildDelete(entry)]);
    }

    [Fact]
    public void No_string_outside_the_engines_holds_the_SQL_of_one_engine()
    {
        string[] sharedProjects = ["Wrapper.Migrations", "Wrapper.Formats", "Wrapper.Schemas", "Wrapper.LifeCycle"];

        // Lint's advice and the templates of new migrations are text for people, which dbwrap never runs.
        var sharedTypes = ProductTypes
            .Where(type => sharedProjects.Contains(type.Module.Assembly.Name.Name))
            .Where(type => !type.FullName.Contains(".Linting.") && type.Name is not (nameof(SqlDialect) or "NativeDraft"));
        Assert.Empty(FindEngineSpecificStrings(sharedTypes));

        Assert.NotEmpty(FindEngineSpecificStrings(ProductTypes.Where(type => EngineModules.Contains(type.Module))));
    }

    [Theory]
    [InlineData("SELECT CAST($1 AS text)")]
    [InlineData("SELECT 'a' || version FROM <main>.<history>")]
    [InlineData("SELECT \"version\" FROM <main>.<history>")]
    [InlineData("SELECT schema FROM <main>.<history>")]
    [InlineData("SELECT 1 FROM <main>.<history> LIMIT 1")]
    [InlineData("INSERT INTO <main>.<history> VALUES (1) ON CONFLICT DO NOTHING")]
    [InlineData("INSERT INTO <main>.<history> (a) SELECT 1 WHERE 1 = 1")]
    [InlineData("UPDATE <main>.<history> SET (a, b) = (1, 2)")]
    [InlineData("DELETE FROM <main>.<history> WHERE id = (SELECT max(id) FROM <main>.<history>)")]
    [InlineData("DELETE FROM <main>.<history> RETURNING id")]
    public void The_check_notices_SQL_that_some_engine_rejects(string sql) => Assert.False(IsPortable(sql));

    private static void AssertPortable(IEnumerable<Query?> queries) =>
        Assert.All(queries.OfType<Query>(), query => Assert.True(IsPortable(query.Text), query.Text));

    private static bool IsPortable(string sql) => !EngineSpecificSql().IsMatch(sql) && !UnportableQuery().IsMatch(sql);

    private static IEnumerable<string> FindEngineSpecificStrings(IEnumerable<TypeDefinition> types) =>
        types
            .SelectMany(type => type.Methods)
            .SelectMany(Instructions)
            .Select(instruction => instruction.Operand)
            .OfType<string>()
            .Where(text => EngineSpecificSql().IsMatch(text));

    private static Migration NewMigration(string version) =>
        new(version, $"V{version}__a.sql", $"db/V{version}__a.sql", "sum", () => new ExecutableBody("")) { ToolChecksum = "1" };

    /// <summary>Matches SQL that is wrong in shared code even as a piece of a longer string.</summary>
    [GeneratedRegex(@"\bCAST\(|ON CONFLICT|\bRETURNING\b| \|\| |::[a-z]|\bLIMIT |\bSET \(|DEFAULT VALUES|\bGRANT |\bPRAGMA |CREATE \w+ IF")]
    private static partial Regex EngineSpecificSql();

    /// <summary>Matches double quotes, a bare reserved word, INSERT with SELECT, and a subquery on the table that is changed.</summary>
    [GeneratedRegex("""
        "|(?<!<)\b(schema|rank|key|rtrim|true|false)\b|^INSERT.*\) SELECT|^(UPDATE|DELETE|INSERT).*\(SELECT [^<]* FROM <main>
        """, RegexOptions.Singleline)]
    private static partial Regex UnportableQuery();

    private sealed class MarkerEngine : Engine
    {
        public override IReadOnlyList<string> Names => ["marker"];

        public override string Title => "Marker";

        public override string ExampleUrl => "marker:";

        public override string DefaultSchema => "main";

        public override SqlDialect Dialect { get; } = new MarkerDialect();

        public override SqlSyntax Syntax => SqliteEngine.Instance.Syntax;

        public override StateSql State => throw new NotSupportedException();

        public override ToolConventions Tools => throw new NotSupportedException();

        public override TableCensus Census => throw new NotSupportedException();

        public override BatchRules Batches => throw new NotSupportedException();

        public override PythonDriver Python => throw new NotSupportedException();

        public override IDatabase? Open(string? url, LoginOptions options) => null;
    }

    private sealed class MarkerDialect : SqlDialect
    {
        public override SqlFunctions Functions { get; } = new MarkerFunctions();

        public override string QuoteIdentifier(string name) => $"<{name}>";

        public override string Literal(string text) => "<literal>";

        public override string BooleanLiteral(bool value) => "<boolean>";

        public override string Cast(string value, SqlType type) => $"<cast {value}>";

        public override string Concat(string left, string right) => $"<concat {left} {right}>";

        public override string Limit(string select, long maxRows) => $"{select} <limit>";

        public override string SubqueryOnChangedTable(string select) => $"<subquery {select}>";

        public override string InsertIf(NewRow row, string condition) => $"<insert {row.Columns} {row.Values} if {condition}>";

        public override string InsertIfMissing(NewRow row) => $"<insert {row.Columns} {row.Values}>";

        public override string Upsert(NewRow row, string keyColumn, IReadOnlyList<string> updatedColumns) => InsertIfMissing(row);
    }

    private sealed class MarkerFunctions : SqlFunctions
    {
        public override string Clock => "<clock>";

        public override string ClockOrMilliseconds => "<clock>";

        public override string CurrentUser => "<user>";

        public override string IsoTime(string time) => time;

        public override string TimeOfMilliseconds(string value) => value;

        public override string ToHex(string bytes) => bytes;

        public override string FromHex(string text) => text;

        public override string TrimEnd(string text, string character) => text;
    }
}
