using System.Text.Json;
using CsCheck;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations.Databases;
using Wrapper.Postgres;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite;

namespace Wrapper.UnitTests.Schemas;

/// <summary>Tests which differences count as drift. The schema descriptions are built in memory, with no database.</summary>
public sealed class ComparisonTests
{
    private const int ActualPostgresMajor = 15;
    private const int OlderPostgresMajor = 13;
    private const int SqliteMajor = 3;

    /// <summary>Pieces of text that are likely to confuse a tokenizer when they are joined at random.</summary>
    private static readonly string[] DefinitionPieces =
        ["(", ")", "[", "]", "::", "ARRAY", "'", "\"", "a", ".", " AS ", "$$", "é", "\n", "--", "NULL", " "];

    [Theory]
    [InlineData(
        "CHECK (a::text = ANY (ARRAY['x'::character varying]::text[]))",
        "CHECK (a::text = ANY (ARRAY['x'::character varying::text]))",
        ActualPostgresMajor,
        "same"
    )]
    [InlineData("CHECK (a = ANY (ARRAY['x'::text]))", "CHECK (a = ANY (ARRAY['y'::text]))", ActualPostgresMajor, "drift")]
    [InlineData("CHECK (a::text < b::text)", "CHECK (a < b)", ActualPostgresMajor, "drift")]
    [InlineData("CHECK (date_part('year'::text, d) > 1)", "CHECK (EXTRACT(year FROM d) > 1)", ActualPostgresMajor, "drift")]
    [InlineData("CHECK (date_part('year'::text, d) > 1)", "CHECK (EXTRACT(year FROM d) > 1)", OlderPostgresMajor, "note")]
    [InlineData("CHECK (a > 1)", "CHECK (a > 2)", OlderPostgresMajor, "drift")]
    [InlineData("CHECK (a::character varying(9) > 'a'::text)", "CHECK (a::character varying(9) > 'b'::text)", OlderPostgresMajor, "drift")]
    [InlineData("FOREIGN KEY (a) REFERENCES public.t(id)", "FOREIGN KEY (a) REFERENCES public.u(id)", OlderPostgresMajor, "drift")]
    [InlineData("CHECK (t > '10:00:00.123'::time)", "CHECK (t > '11:30:00.456'::time)", ActualPostgresMajor, "note")]
    public void On_PostgreSQL_a_change_that_the_server_could_have_caused_is_not_drift(
        string expectedDefinition,
        string actualDefinition,
        int majorOfExpectedSchema,
        string verdict
    )
    {
        var expectedSchema = DescribeTableWithConstraint(PostgresEngine.Instance, majorOfExpectedSchema, expectedDefinition);
        var actualSchema = DescribeTableWithConstraint(PostgresEngine.Instance, ActualPostgresMajor, actualDefinition);

        var report = Compare(expectedSchema, actualSchema);

        Assert.Equal(verdict, GetVerdict(report));
    }

    [Theory]
    [InlineData("CHECK (\"a\">=[B]) /* why */", "check(A >= `b`)", false)]
    [InlineData("CHECK (a = 'x')", "CHECK (a = 'X')", true)]
    [InlineData("CHECK (a = 'x  y')", "CHECK (a = 'x y')", true)]
    public void On_SQLite_layout_quotes_and_the_case_of_names_are_not_drift(
        string expectedDefinition,
        string actualDefinition,
        bool isDrift
    )
    {
        var expectedSchema = DescribeTableWithConstraint(SqliteEngine.Instance, SqliteMajor, expectedDefinition);
        var actualSchema = DescribeTableWithConstraint(SqliteEngine.Instance, SqliteMajor, actualDefinition);

        var report = Compare(expectedSchema, actualSchema);

        Assert.Equal(isDrift, report.HasDrift);
    }

    [Fact]
    public void A_missing_primary_key_is_skipped_while_an_unexpected_column_is_the_primary_key()
    {
        var table = new SchemaObject(ObjectKind.Table, Schema: null, Parent: null, "t");
        var idColumn = new SchemaObject(ObjectKind.Column, Schema: null, Parent: "t", "id");
        var missingKey = new SchemaObject(ObjectKind.Constraint, Schema: null, Parent: "t", "c");
        var unexpectedColumn = new SchemaObject(ObjectKind.Column, Schema: null, Parent: "t", "code");
        SchemaObject[] expectedObjects = [table, idColumn, missingKey.With(SchemaProperty.Definition, "PRIMARY KEY (id)")];
        SchemaObject[] actualObjects = [table, idColumn, unexpectedColumn.With(SchemaProperty.Clauses, "PRIMARY KEY")];

        var report = Compare(
            new SchemaDescription(SqliteEngine.Instance, SqliteMajor, expectedObjects),
            new SchemaDescription(SqliteEngine.Instance, SqliteMajor, actualObjects)
        );

        var script = report.Plan.BuildScript(mayLoseData: false);
        Assert.Contains("-- constraint t.c is missing. It needs the primary key of t, which column t.code has.", script);
    }

    [Fact]
    public void Any_definition_can_be_stored_as_JSON_and_compared_with_any_other_definition()
    {
        var randomPiece = Gen.Int[0, DefinitionPieces.Length - 1].Select(index => DefinitionPieces[index]);
        var definitions = randomPiece.Array[1, 12].Select(pieces => string.Concat(pieces));
        var engines = Gen.Int[0, Engines.All.Count - 1].Select(index => Engines.All[index].Engine);

        Gen.Select(definitions, definitions, engines).Sample(AssertStoredAndCompared, seed: "0000000000a1", iter: 2000, threads: 1);
    }

    private static void AssertStoredAndCompared(string definition, string otherDefinition, Engine engine)
    {
        var originalSchema = DescribeTableWithConstraint(engine, OlderPostgresMajor, definition);
        var storedSchema = WriteAndReadJson(originalSchema);
        var storedConstraint = storedSchema.Objects.Last();
        Assert.Equal(definition, storedConstraint[SchemaProperty.Definition]);
        Assert.False(Compare(storedSchema, originalSchema).HasDrift);

        var otherSchema = DescribeTableWithConstraint(engine, ActualPostgresMajor, otherDefinition);
        var report = Compare(storedSchema, otherSchema);
        var hasRepair = report.Plan.AllStatements.Count > 0;
        Assert.Equal(report.HasDrift, hasRepair);
    }

    private static DriftReport Compare(SchemaDescription expectedSchema, SchemaDescription actualSchema)
    {
        var schemaEngine = Engines.All.Single(candidate => candidate.Engine == actualSchema.Engine);
        return SchemaComparison.Compare(schemaEngine.ComparisonRules, expectedSchema, actualSchema);
    }

    private static string GetVerdict(DriftReport report)
    {
        if (report.HasDrift)
        {
            return "drift";
        }

        return report.Notes.Count > 0 ? "note" : "same";
    }

    private static SchemaDescription DescribeTableWithConstraint(Engine engine, int serverMajor, string definition)
    {
        var table = new SchemaObject(ObjectKind.Table, Schema: null, Parent: null, "t");
        var constraint = new SchemaObject(ObjectKind.Constraint, Schema: null, Parent: "t", "c");
        return new SchemaDescription(engine, serverMajor, [table, constraint.With(SchemaProperty.Definition, definition)]);
    }

    private static SchemaDescription WriteAndReadJson(SchemaDescription description)
    {
        using var stream = new MemoryStream();
        using (var json = new Utf8JsonWriter(stream))
        {
            SchemaJson.Write(json, description);
        }

        using var document = JsonDocument.Parse(stream.ToArray());
        return SchemaJson.Read(document.RootElement, [description.Engine], origin: "the test");
    }
}
