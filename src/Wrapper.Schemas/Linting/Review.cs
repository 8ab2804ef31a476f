namespace Wrapper.Schemas.Linting;

/// <summary>What the checks share while they go through one migration.</summary>
public sealed class Review
{
    private readonly List<Finding> findings = [];
    private readonly HashSet<Statement> commitsAfter;

    public Review(Migration migration, SqlBody body, KnownSchema schema, LintRules rules)
    {
        (Migration, Rules, Schema, Departures) = (migration, rules, schema, new Departures(this));
        Promises = new Promises(this);
        Script = rules.Engine.Syntax.Split(body.Source);
        commitsAfter = [.. TransactionPlan.Infer(Script, body.NoTransaction).Units.SelectMany(unit => unit.Body.TakeLast(1))];
    }

    public Migration Migration { get; }

    public SqlScript Script { get; }

    public KnownSchema Schema { get; }

    internal Departures Departures { get; }

    internal Promises Promises { get; }

    public IReadOnlyList<Finding> Findings => findings;

    public LintRules Rules { get; }

    /// <summary>The tables that ALTER TABLE has locked against writes in the open transaction.</summary>
    public HashSet<KnownObject> Locked { get; } = [];

    /// <summary>Where names without a schema lead, once the migration has set the search path.</summary>
    public string? CurrentSchema { get; set; }

    /// <summary>Whether a running release can know the object, and a table can hold its rows.</summary>
    public bool IsLive(KnownObject known) => !ReferenceEquals(known.CreatedBy, Migration);

    public bool IsLive(Column? column) => !ReferenceEquals(column?.AddedBy, Migration);

    /// <summary>Locks end where the runner would commit.</summary>
    public void Leave(Statement statement)
    {
        if (commitsAfter.Contains(statement))
        {
            Locked.Clear();
        }
    }

    public void Does(KnownObject table, Work work, int at)
    {
        if (IsLive(table))
        {
            Rules.Check(this, table, work, at);
        }
    }

    public void Report(int offset, string rule, string problem, string fix) =>
        findings.Add(new Finding(Migration, Script.Source, offset, rule, problem, fix));

    /// <summary>A name in one spelling, with or without the default schema.</summary>
    public QualifiedName? TakeName(TokenReader words) =>
        words.ReadName() is { } name ? InSchema(name.Schema ?? CurrentSchema, name.Name) : null;

    public QualifiedName InSchema(string? schema, string name) =>
        new(schema == Rules.Engine.DefaultSchema ? null : schema, name);

    /// <summary>The parts between commas, up to the end or to a parenthesis that closes. Each has a reader of its own.</summary>
    public List<TokenReader> TakeList(TokenReader words)
    {
        var parts = new List<TokenReader>();
        do
        {
            var (start, brackets) = (words.Current.Start, 0);
            for (; !words.AtEnd && !words.Is(')') && (brackets > 0 || !words.Is(',')); words.Skip())
            {
                brackets +=
                    words.Is('[') ? 1
                    : words.Is(']') ? -1
                    : 0;
            }

            parts.Add(Script.Read(new Statement(start, words.Current.Start)));
        } while (words.TryRead(','));
        return parts;
    }
}
