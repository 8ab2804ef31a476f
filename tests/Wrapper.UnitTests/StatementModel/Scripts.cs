using Wrapper.Postgres.Syntax;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.UnitTests.StatementModel;

/// <summary>Splits the SQL of a test with one engine's syntax, and writes the results of an analysis as short texts.</summary>
internal static class Scripts
{
    public const string OnPostgres = "postgres";
    public const string OnSqlite = "sqlite";

    public static string[] BothEngines => [OnPostgres, OnSqlite];

    public static SqlScript Split(string engine, string sql)
    {
        SqlSyntax syntax = engine == OnPostgres ? PostgresSyntax.Instance : SqliteSyntax.Instance;
        return syntax.Split(SourceText.From("test.sql", sql));
    }

    public static StatementAnalysis Analyze(string engine, string sql)
    {
        var script = Split(engine, sql);
        return script.Analyze(Assert.Single(script.Statements));
    }

    /// <summary>Writes operations as in "DropObject Table users, Insert temporary ids".</summary>
    public static string Describe(IEnumerable<Operation> operations) => string.Join(", ", operations.Select(Describe));

    public static string Describe(QualifiedName name) => name.IsTemporary ? $"temporary {name.Name}" : name.ToString();

    private static string Describe(Operation operation) =>
        operation switch
        {
            WriteRows write => $"{write.Change} {Describe(write.Name)}",
            CreateIndex index => $"CreateIndex {index.IndexName} on {Describe(index.Name)}",
            CreateObject => $"Create {operation.Kind} {Describe(operation.Name)}",
            DropObject => $"Drop {operation.Kind} {Describe(operation.Name)}",
            RenameObject rename => $"Rename {Describe(rename.Name)} to {Describe(rename.NewName)}",
            _ => $"{operation.GetType().Name} {Describe(operation.Name)}",
        };
}
