using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>Writes the statements of a repair script that set the expected owners and grants of objects.</summary>
/// <remarks>
/// A <see cref="Grant"/> is either a privilege that was granted or a built-in privilege that was revoked. Undoing a grant therefore means
/// running its opposite, which can be a REVOKE or a GRANT statement.
/// </remarks>
internal sealed class PrivilegeRepair(SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    /// <summary>Writes the <c>ALTER DEFAULT PRIVILEGES</c> statements that apply grants to one entry of the default privileges.</summary>
    public static IEnumerable<string> BuildDefaultPrivilegeStatements(SchemaObject defaultPrivileges, IEnumerable<Grant> grants)
    {
        var statements = GrantStatements.Build(defaultPrivileges, grants, ownerRole: defaultPrivileges.Signature, RepairStage.Build);
        return statements.Select(statement => statement.Sql);
    }

    /// <summary>Writes the statements that change the owner and the grants of an existing object.</summary>
    public List<StagedStatement> Alter(SchemaObject expectedObject, SchemaObject actualObject)
    {
        var expectedGrants = Grant.ReadAll(expectedObject);
        var actualGrants = Grant.ReadAll(actualObject);
        var grantsToUndo = actualGrants.Except(expectedGrants).ToList();
        var grantsToApply = expectedGrants.Except(actualGrants).ToList();

        var newOwner = NeedsNewOwner(expectedObject, actualObject) ? FindExpectedOwner(expectedObject) : null;
        if (newOwner is null)
        {
            return BuildStatements(expectedObject, grantsToUndo, grantsToApply, newOwner: null);
        }

        // When the owner changes, PostgreSQL passes the old owner's grants on columns to the new owner. To prevent that, those grants are
        // revoked first. The grants that the old owner is expected to have are applied at the end.
        var oldOwner = actualObject[SchemaProperty.Owner];
        var statements = new List<StagedStatement>();
        foreach (var (viewOrColumn, grants) in FindColumnGrants(actualSchema, actualObject, oldOwner))
        {
            var revocations = grants.Select(grant => grant.Opposite);
            statements.AddRange(GrantStatements.Build(viewOrColumn, revocations, newOwner, RepairStage.Prepare));
        }

        statements.AddRange(BuildStatements(expectedObject, grantsToUndo, grantsToApply, newOwner));
        foreach (var (viewOrColumn, grants) in FindColumnGrants(expectedSchema, expectedObject, oldOwner))
        {
            statements.AddRange(GrantStatements.Build(viewOrColumn, grants, newOwner, RepairStage.Finish));
        }

        return statements;
    }

    /// <summary>
    /// Writes the statements for an object that the script has just created. Such an object belongs to the role that runs the script, and
    /// has the grants that come from default privileges.
    /// </summary>
    public List<StagedStatement> SetOnNewObject(SchemaObject newObject)
    {
        var owner = FindExpectedOwner(newObject);
        var expectedGrants = Grant.ReadAll(newObject);

        // The expected schema might have been recorded without grants. If the object is also new, its correct grants are unknown. In that
        // case the object keeps the grants that it gets from default privileges.
        var grantsToUndo = new List<Grant>();
        var areGrantsKnown = expectedSchema.Coverage.HasFlag(OptionalSchemaParts.Grants) || actualSchema.Contains(newObject);
        if (areGrantsKnown)
        {
            var automaticGrants = ListGrantsFromDefaultPrivileges(newObject).Where(grant => grant.Role != owner);
            grantsToUndo.AddRange(automaticGrants.Except(expectedGrants));
        }

        // A grant on a view's column is skipped if the new view does not have that column.
        var grantsToApply = expectedGrants.FindAll(grant => !grant.IsOnViewColumn || newObject.HasColumn(grant.ViewColumn));
        return BuildStatements(newObject, grantsToUndo, grantsToApply, owner);
    }

    private static bool NeedsNewOwner(SchemaObject expectedObject, SchemaObject actualObject)
    {
        // If a column owns the sequence, the sequence automatically gets the owner of that column's table. It needs no statement.
        var expectedColumn = expectedObject[SchemaProperty.OwnedBy];
        var followsItsTable = expectedColumn is not null && expectedColumn == actualObject[SchemaProperty.OwnedBy];
        return !followsItsTable && expectedObject[SchemaProperty.Owner] != actualObject[SchemaProperty.Owner];
    }

    /// <summary>Returns the role that should own the object. Returns null if that is unknown, or if such objects have no owner.</summary>
    private string? FindExpectedOwner(SchemaObject schemaObject)
    {
        // For an entry of ALTER DEFAULT PRIVILEGES, the Signature field contains the role that the entry belongs to.
        if (schemaObject.Kind == ObjectKind.DefaultPrivileges)
        {
            return schemaObject.Signature;
        }

        // A sequence that a column owns must have the same owner as that column's table.
        var owningTable = expectedSchema.FindOwningTable(schemaObject);
        if (owningTable is not null)
        {
            return FindExpectedOwner(owningTable);
        }

        if (schemaObject.Has(SchemaProperty.Owner))
        {
            return schemaObject[SchemaProperty.Owner];
        }

        // If no owner was recorded, the owner is the migrator: the role that ran the migrations in this database. This applies only to
        // objects with a keyword in GRANT, such as tables and functions, and not to indexes or columns.
        var needsOwner = GrantStatements.GetObjectClass(schemaObject) is not null;
        return needsOwner ? actualSchema.MigratorRole : null;
    }

    /// <summary>Finds the grants that a role has on the columns of a table or a view.</summary>
    private static List<GrantsOnObject> FindColumnGrants(SchemaDescription schema, SchemaObject tableOrView, string? role)
    {
        // A description stores the grants on a view's columns in the view, and the grants on a table's columns in each column.
        var viewColumnGrants = Grant.ReadAll(tableOrView).FindAll(grant => grant.Role == role && grant.IsOnViewColumn);
        var columnGrants = new List<GrantsOnObject> { new(tableOrView, viewColumnGrants) };
        foreach (var column in schema.ColumnsOf(tableOrView))
        {
            var grants = Grant.ReadAll(column).FindAll(grant => grant.Role == role);
            columnGrants.Add(new GrantsOnObject(column, grants));
        }

        return columnGrants;
    }

    /// <summary>
    /// Lists the grants that a new object might get automatically, from the actual or from the expected default privileges.
    /// </summary>
    private IEnumerable<Grant> ListGrantsFromDefaultPrivileges(SchemaObject newObject)
    {
        var candidates = actualSchema.TopLevelObjects.Concat(expectedSchema.TopLevelObjects);
        return candidates.Where(candidate => IsDefaultPrivilegesFor(candidate, newObject)).SelectMany(Grant.ReadAll);
    }

    private static bool IsDefaultPrivilegesFor(SchemaObject candidate, SchemaObject newObject)
    {
        if (candidate.Kind != ObjectKind.DefaultPrivileges)
        {
            return false;
        }

        // Default privileges without a schema apply in all schemas. Their name is a class of objects in the plural, such as "tables".
        var appliesInSchema = candidate.Schema is null || candidate.Schema == newObject.Schema;
        var pluralClass = GrantStatements.GetObjectClass(newObject) + "s";
        return appliesInSchema && candidate.Name.Equals(pluralClass, StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Writes the statements that undo some grants, change the owner, and apply other grants.</summary>
    /// <param name="newOwner">The role to make the owner, or null if the owner stays.</param>
    private List<StagedStatement> BuildStatements(
        SchemaObject schemaObject,
        List<Grant> grantsToUndo,
        List<Grant> grantsToApply,
        string? newOwner
    )
    {
        var owner = FindExpectedOwner(schemaObject);
        var oppositeGrants = grantsToUndo.ConvertAll(grant => grant.Opposite);
        var revocations = oppositeGrants.FindAll(grant => !grant.IsGranted);
        var restoredBuiltInGrants = oppositeGrants.FindAll(grant => grant.IsGranted);

        // Privileges are revoked before the owner changes. Afterwards, revoking from the new owner would take away the owner's privileges.
        var statements = GrantStatements.Build(schemaObject, revocations, owner, RepairStage.Build);
        if (newOwner is not null && schemaObject.Kind != ObjectKind.DefaultPrivileges)
        {
            statements.Add(new StagedStatement($"ALTER {schemaObject.SqlKindAndName()} OWNER TO {newOwner}"));
        }

        statements.AddRange(GrantStatements.Build(schemaObject, restoredBuiltInGrants.Concat(grantsToApply), owner, RepairStage.Configure));

        // Revoking a privilege on a table or a view also revokes the privilege on each column.
        var revokesAnything = revocations.Count > 0 || grantsToApply.Exists(grant => !grant.IsGranted);
        if (revokesAnything)
        {
            statements.AddRange(ReapplyColumnGrants(schemaObject, owner));
        }

        return statements;
    }

    private List<StagedStatement> ReapplyColumnGrants(SchemaObject tableOrView, string? owner)
    {
        var viewColumnGrants = Grant.ReadAll(tableOrView).Where(grant => grant.IsOnViewColumn && tableOrView.HasColumn(grant.ViewColumn));
        var statements = GrantStatements.Build(tableOrView, viewColumnGrants, owner, RepairStage.Configure);
        foreach (var column in expectedSchema.ColumnsOf(tableOrView))
        {
            statements.AddRange(GrantStatements.Build(column, Grant.ReadAll(column), owner, RepairStage.Finish));
        }

        return statements;
    }

    private sealed record GrantsOnObject(SchemaObject Object, List<Grant> Grants);
}
