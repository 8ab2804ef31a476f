namespace Wrapper.Schemas.Linting;

/// <summary>
/// The shared state of the <c>dbwrap lint</c> checks for one migration. It includes the findings (risky statements) reported so far.
/// </summary>
/// <remarks>Every <c>offset</c> is the position in the migration file at which a finding is reported.</remarks>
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

    /// <summary>How the migration's statements will be grouped into transactions when the migration runs.</summary>
    public TransactionPlan Plan { get; }

    /// <summary>The tables and other objects that exist after the statements so far, including those of earlier migrations.</summary>
    public KnownSchema Schema { get; }

    /// <summary>The checks that depend on the database engine, such as PostgreSQL.</summary>
    public LintRules EngineRules { get; }

    public IReadOnlyList<Finding> Findings => findings;

    /// <summary>The tables that an <c>ALTER TABLE</c> has locked against writes in the open transaction.</summary>
    public HashSet<KnownObject> LockedTables { get; } = [];

    /// <summary>
    /// The SQL schema to which an unqualified name such as <c>users</c> refers. Null until the migration sets the search path.
    /// </summary>
    public string? CurrentSchema { get; set; }

    /// <summary>
    /// Whether the object existed before this migration. The running application might use such an object, and such a table might have
    /// rows.
    /// </summary>
    public bool IsLive(KnownObject knownObject) => !ReferenceEquals(knownObject.CreatedBy, Migration);

    /// <summary>Whether the column is older than this migration.</summary>
    public bool IsLive(KnownColumn column) => !ReferenceEquals(column.AddedBy, Migration);

    /// <summary>
    /// Normalizes a name, so that an object always has the same name in <see cref="Schema"/>. The result includes the SQL schema unless
    /// that is the default. On PostgreSQL, <c>public.users</c> becomes <c>users</c>, and <c>billing.plans</c> stays as it is.
    /// </summary>
    public QualifiedName Resolve(QualifiedName name)
    {
        var schema = name.Schema ?? CurrentSchema;
        return new QualifiedName(schema == EngineRules.Engine.DefaultSchema ? null : schema, name.Name);
    }

    /// <summary>Writes a name as SQL, for the statements that a fix suggests.</summary>
    public string Quote(QualifiedName name) => EngineRules.Engine.Dialect.QuoteName(name);

    /// <summary>
    /// Checks a change that processes every row, such as building an index. A new table has no users to block, and is skipped.
    /// </summary>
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
