using System.Diagnostics.CodeAnalysis;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Repairing;

/// <summary>
/// Adapts the owners and grants of the expected schema to the roles of the actual database, before the two schemas are compared.
/// </summary>
/// <remarks>
/// The migrator is the role that ran the migrations. The expected schema might have been recorded in a database with another migrator, for
/// example <c>ci</c> instead of <c>deploy</c>. This class then replaces <c>ci</c> with <c>deploy</c> in owners and grants. An owner or a
/// grant that already matches the actual object is not changed.
/// </remarks>
/// <param name="coverage">The optional parts, such as owners, that are going to be compared.</param>
internal sealed class RoleMapping(SchemaDescription expectedSchema, SchemaDescription actualSchema, OptionalSchemaParts coverage)
{
    /// <summary>Returns a copy of the expected schema with the adapted owners and grants.</summary>
    public SchemaDescription Apply()
    {
        var mappedObjects = expectedSchema.Objects.Select(MapRoleOfDefaultPrivileges).Select(MapOwnerAndGrants);
        return expectedSchema.WithObjects(mappedObjects);
    }

    /// <summary>
    /// Maps the role in <c>ALTER DEFAULT PRIVILEGES FOR ROLE ci</c>, which is stored in the object's <c>Signature</c>. The role is part of
    /// the label by which objects are matched, so the role must be mapped before the object is looked up in the actual schema.
    /// </summary>
    private SchemaObject MapRoleOfDefaultPrivileges(SchemaObject expectedObject)
    {
        if (expectedObject.Kind != ObjectKind.DefaultPrivileges || actualSchema.Find(expectedObject.Label) is not null)
        {
            return expectedObject;
        }

        return expectedObject with { Signature = MapRole(expectedObject.Signature) };
    }

    private SchemaObject MapOwnerAndGrants(SchemaObject expectedObject)
    {
        var actualObject = actualSchema.Find(expectedObject.Label);
        var grants = MapGrants(expectedObject, actualObject);
        if (actualObject is not null && IsPreexistingSchema(expectedObject, actualObject))
        {
            return AdoptPreexistingSchema(expectedObject, actualObject, grants);
        }

        var owner = expectedObject[SchemaProperty.Owner];
        var actualOwner = actualObject?[SchemaProperty.Owner];
        if (owner != actualOwner)
        {
            owner = MapRole(owner);
        }

        // If owners are not compared, an existing object keeps its actual owner.
        var keepsActualOwner = actualObject is not null && !coverage.HasFlag(OptionalSchemaParts.Owners);
        var ownerAfterRepair = keepsActualOwner ? actualOwner : owner;
        var grantList = FormatGrantsWithoutOwner(grants, ownerAfterRepair);
        return expectedObject.With(SchemaProperty.Owner, owner).With(SchemaProperty.Grants, grantList);
    }

    private List<Grant> MapGrants(SchemaObject expectedObject, SchemaObject? actualObject)
    {
        var expectedGrants = Grant.ReadAll(expectedObject);
        var actualGrants = Grant.ReadAll(actualObject);

        var mappedGrants = new List<Grant>();
        foreach (var grant in expectedGrants)
        {
            var role = actualGrants.Contains(grant) ? grant.Role : MapRole(grant.Role);
            mappedGrants.Add(grant with { Role = role });
        }

        return mappedGrants;
    }

    /// <summary>Whether the object is a schema, such as <c>public</c>, that existed in both databases before the first migration.</summary>
    private static bool IsPreexistingSchema(SchemaObject expectedObject, SchemaObject actualObject)
    {
        // The history is the table of applied migrations, which dbwrap creates before the first migration runs.
        var existedInActualDatabase = actualObject.Kind == ObjectKind.Schema && actualObject.IsOlderThanHistory;
        var existedInExpectedDatabase = expectedObject.IsOlderThanHistory || expectedObject.Name == "public";
        return existedInActualDatabase && existedInExpectedDatabase;
    }

    /// <summary>
    /// Accepts the actual owner, grants and comment of a schema that the migrations did not create. The person who set up the database
    /// chose those. Only what the migrations added is still required: a comment, and privileges that were granted to named roles.
    /// </summary>
    private static SchemaObject AdoptPreexistingSchema(SchemaObject expectedObject, SchemaObject actualObject, List<Grant> expectedGrants)
    {
        var comment = expectedObject[SchemaProperty.Comment] ?? actualObject[SchemaProperty.Comment];
        var owner = actualObject[SchemaProperty.Owner];

        var grants = expectedGrants.FindAll(grant => grant.IsGranted && grant.Role != "PUBLIC");
        grants.AddRange(Grant.ReadAll(actualObject));

        return expectedObject
            .With(SchemaProperty.Comment, comment)
            .With(SchemaProperty.Owner, owner)
            .With(SchemaProperty.Grants, FormatGrantsWithoutOwner(grants, owner));
    }

    /// <summary>A description does not list the grants to an object's owner, because the owner has all privileges anyway.</summary>
    private static string? FormatGrantsWithoutOwner(List<Grant> grants, string? owner) =>
        Grant.FormatList(grants.Where(grant => grant.Role != owner));

    /// <summary>
    /// Replaces the expected schema's migrator with the actual database's migrator. Any other role is returned unchanged.
    /// </summary>
    [return: NotNullIfNotNull(nameof(role))]
    private string? MapRole(string? role)
    {
        if (role is null || role != expectedSchema.MigratorRole)
        {
            return role;
        }

        return actualSchema.MigratorRole ?? role;
    }
}
