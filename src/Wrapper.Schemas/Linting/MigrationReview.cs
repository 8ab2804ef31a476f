namespace Wrapper.Schemas.Linting;

/// <summary>The state that lint's checks share while they go through one migration, and the findings that they have made.</summary>
public sealed class MigrationReview
{
    private readonly List<Finding> findings = [];

    /// <exception cref="WrapperException">The migration cannot be split into statements, or cannot run as it is written.</exception>
    public MigrationReview(Migration migration, SqlBody body, KnownSchema schema, LintRules rules)
    {
        Migration = migration;
        Schema = schema;
        EngineRules = rules;
        Script = rules.Engine.Syntax.Split(body.Source);
        Plan = TransactionPlan.Infer(Script, body.NoTransaction);
    }

    public Migration Migration { get; }

    public SqlScript Script { get; }

    /// <summary>Where the migration will commit when it runs.</summary>
    public TransactionPlan Plan { get; }

    public KnownSchema Schema { get; }

    public LintRules EngineRules { get; }

    public IReadOnlyList<Finding> Findings => findings;

    /// <summary>The tables that an <c>ALTER TABLE</c> has locked against writes in the open transaction.</summary>
    public HashSet<KnownObject> LockedTables { get; } = [];

    /// <summary>The schema that a name without a schema means. Null until the migration sets the search path.</summary>
    public string? CurrentSchema { get; set; }

    /// <summary>Whether the object is older than this migration, so that a running release may use it and a table may have rows.</summary>
    public bool IsLive(KnownObject knownObject) => !ReferenceEquals(knownObject.CreatedBy, Migration);

    /// <summary>Whether the column is older than this migration.</summary>
    public bool IsLive(KnownColumn column) => !ReferenceEquals(column.AddedBy, Migration);

    /// <summary>
    /// Returns the one spelling under which lint keeps a name: with its schema, unless that is the engine's default schema.
    /// </summary>
    public QualifiedName Resolve(QualifiedName name)
    {
        var schema = name.Schema ?? CurrentSchema;
        return new QualifiedName(schema == EngineRules.Engine.DefaultSchema ? null : schema, name.Name);
    }

    /// <summary>Writes a name as SQL, for the statements that a fix suggests.</summary>
    public string Quote(QualifiedName name) => EngineRules.Engine.Dialect.QuoteName(name);

    /// <summary>Lets the engine check work that is done for every row of a table, if the table is live.</summary>
    public void CheckTableWork(KnownObject table, TableWork work, int offset)
    {
        if (IsLive(table))
        {
            EngineRules.CheckTableWork(this, table, work, offset);
        }
    }

    public void Report(int offset, string rule, string problem, string fix) =>
        findings.Add(new Finding(Migration, Script.Source, offset, rule, problem, fix));
}
