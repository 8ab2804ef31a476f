using System.Text.Json;
using CsCheck;
using Wrapper.Cli.Configuration;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;
using Wrapper.Postgres;
using Wrapper.Postgres.Syntax;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite;

namespace Wrapper.UnitTests.Schemas;

public sealed class ComparisonTests
{
    [Theory]
    [InlineData(
        "CHECK (a::text = ANY (ARRAY['x'::character varying]::text[]))",
        "CHECK (a::text = ANY (ARRAY['x'::character varying::text]))",
        15,
        "same"
    )]
    [InlineData("CHECK (a = ANY (ARRAY['x'::text]))", "CHECK (a = ANY (ARRAY['y'::text]))", 15, "drift")]
    [InlineData("CHECK (a::text < b::text)", "CHECK (a < b)", 15, "drift")]
    [InlineData("CHECK (date_part('year'::text, d) > 1)", "CHECK (EXTRACT(year FROM d) > 1)", 15, "drift")]
    [InlineData("CHECK (date_part('year'::text, d) > 1)", "CHECK (EXTRACT(year FROM d) > 1)", 13, "note")]
    [InlineData("CHECK (a > 1)", "CHECK (a > 2)", 13, "drift")]
    [InlineData("CHECK (a::character varying(9) > 'a'::text)", "CHECK (a::character varying(9) > 'b'::text)", 13, "drift")]
    [InlineData("FOREIGN KEY (a) REFERENCES public.t(id)", "FOREIGN KEY (a) REFERENCES public.u(id)", 13, "drift")]
    public void A_printed_definition_is_judged_by_what_the_servers_could_have_made_of_it(
        string wanted,
        string present,
        int major,
        string verdict
    )
    {
        var report = Compare(Table(PostgresEngine.Instance, major, wanted), Table(PostgresEngine.Instance, 15, present));

        Assert.Equal(
            verdict,
            report.HasDrift ? "drift"
                : report.Notes.Count > 0 ? "note"
                : "same"
        );
    }

    [Theory]
    [InlineData("CHECK (\"a\">=[B]) /* why */", "check(A >= `b`)", false)]
    [InlineData("CHECK (a = 'x')", "CHECK (a = 'X')", true)]
    [InlineData("CHECK (a = 'x  y')", "CHECK (a = 'x y')", true)]
    public void On_SQLite_layout_quotes_and_the_case_of_names_are_no_drift(string wanted, string present, bool drift) =>
        Assert.Equal(drift, Compare(Table(SqliteEngine.Instance, 3, wanted), Table(SqliteEngine.Instance, 3, present)).HasDrift);

    [Fact]
    public void Any_definition_survives_the_stored_form_and_can_be_compared_with_any_other()
    {
        string[] pieces = ["(", ")", "[", "]", "::", "ARRAY", "'", "\"", "a", ".", " AS ", "$$", "é", "\n", "--", "NULL", " "];
        var text = Gen.Int[0, pieces.Length - 1].Array[1, 12].Select(picks => string.Concat(picks.Select(pick => pieces[pick])));
        Gen.Select(text, text, Gen.Int[0, Engines.All.Count - 1].Select(at => Engines.All[at].Engine))
            .Sample(
                (first, second, engine) =>
                {
                    var stored = StoreAndRead(Table(engine, 12, first));
                    Assert.Equal(first, stored.Objects.Last()[SchemaProperty.Definition]);
                    Assert.False(Compare(stored, Table(engine, 12, first)).HasDrift);
                    var report = Compare(stored, Table(engine, 15, second));
                    Assert.Equal(report.HasDrift, report.Fix.Count > 0);
                },
                seed: "0000000000a1",
                iter: 2000,
                threads: 1
            );
    }

    [Theory]
    [InlineData("ALTER ROLE app PASSWORD 'first'", true)]
    [InlineData("create user known", true)]
    [InlineData("GRANT admins TO app", true)]
    [InlineData("REVOKE ALL ON DATABASE shop FROM app", true)]
    [InlineData("COMMENT ON DATABASE shop IS ''", true)]
    [InlineData("ALTER SYSTEM SET work_mem = 1", true)]
    [InlineData("CREATE ROLE unknown", false)]
    [InlineData("GRANT SELECT ON users TO app", false)]
    [InlineData("CREATE USER MAPPING FOR app SERVER s", false)]
    [InlineData("ALTER TABLE role OWNER TO app", false)]
    public void A_replay_leaves_out_what_reaches_beyond_its_database(string sql, bool isLeftOut)
    {
        var script = new SqlScript(SourceText.From("1.sql", sql), PostgresSyntax.Instance, [new Statement(0, sql.Length)]);

        Assert.Equal(
            isLeftOut ? new string(' ', sql.Length) : sql,
            ServerWideStatements.Without(script, role => role == "unknown").ToString()
        );
    }

    private static DriftReport Compare(SchemaDescription expected, SchemaDescription actual) =>
        SchemaComparison.Compare(Engines.All.Single(known => known.Engine == actual.Engine).Comparison, expected, actual);

    private static SchemaDescription Table(Engine engine, int major, string constraint) =>
        new(
            engine,
            major,
            [
                new SchemaObject(ObjectKind.Table, null, null, "t"),
                new SchemaObject(ObjectKind.Constraint, null, "t", "c").With(SchemaProperty.Definition, constraint),
            ]
        );

    private static SchemaDescription StoreAndRead(SchemaDescription description)
    {
        using var stream = new MemoryStream();
        using (var json = new Utf8JsonWriter(stream))
        {
            SchemaJson.Write(json, description);
        }

        using var document = JsonDocument.Parse(stream.ToArray());
        return SchemaJson.Read(document.RootElement, [description.Engine], "the test");
    }
}
