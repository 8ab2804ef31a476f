using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// Finds dbwrap's state tables in a schema that <see cref="PostgresDescriber"/> has read, and removes them. The state tables are the
/// history (the table of applied migrations) and all tables whose names start with <c>dbwrap_</c>. One of those is the journal,
/// <c>dbwrap_log</c>, in which dbwrap logs what it does.
/// </summary>
/// <remarks>
/// A schema description must not include the state tables. Before the describer removes them, it uses them to find out which objects are
/// older than the first migration, and which role ran the migrations.
/// </remarks>
internal sealed class StateTableObjects(TableLocation history)
{
    /// <summary>
    /// Marks two groups of objects that the migrations never managed. The first group existed before the first migration. The second group
    /// is the schemas with the state tables of another dbwrap installation. The check for schema differences (drift) reads these marks.
    /// </summary>
    public void MarkObjectsOfOtherOrigin(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        var historyAddress = FindHistoryAddress(objectsByAddress);
        var otherJournals = objectsByAddress.Values.Where(IsJournalOfOtherInstallation);
        var schemasOfOtherInstallations = otherJournals.Select(journal => journal.Schema).ToHashSet();

        // The members of a table, such as its columns, are not marked.
        var topLevelEntries = objectsByAddress.Where(entry => entry.Value.Parent is null).ToList();
        foreach (var (address, schemaObject) in topLevelEntries)
        {
            // PostgreSQL assigns oids in ascending order, and the history table is created before the first migration runs.
            var isOlderThanHistory = historyAddress is not null && address.Oid < historyAddress.Oid;
            var holdsAnotherHistory = schemaObject.Kind == ObjectKind.Schema && schemasOfOtherInstallations.Contains(schemaObject.Name);
            objectsByAddress[address] = schemaObject with
            {
                IsOlderThanHistory = isOlderThanHistory,
                HoldsAnotherHistory = holdsAnotherHistory,
            };
        }
    }

    /// <summary>
    /// Returns the owner of the history table, which is the role that ran the migrations. Returns null if there is no history.
    /// </summary>
    public string? FindHistoryOwner(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        var historyTable = objectsByAddress.Values.FirstOrDefault(IsHistoryTable);
        return historyTable?[SchemaProperty.Owner];
    }

    /// <summary>Removes the state tables from a list, together with their columns, constraints, indexes and sequences.</summary>
    public void RemoveFrom(List<SchemaObject> objects)
    {
        var stateLabels = objects.Where(IsStateTableOrMember).Select(schemaObject => schemaObject.Label).ToHashSet();
        objects.RemoveAll(schemaObject => stateLabels.Contains(schemaObject.Label) || IsOwnedByAny(schemaObject, stateLabels));

        // A schema that had nothing but state tables exists only because of dbwrap. The schema "public" exists in every new database.
        var isHistorySchemaEmpty = !objects.Exists(schemaObject => schemaObject.Schema == history.Schema);
        if (isHistorySchemaEmpty && history.Schema != "public")
        {
            objects.RemoveAll(schemaObject => schemaObject.Kind == ObjectKind.Schema && schemaObject.Name == history.Schema);
        }
    }

    private CatalogAddress? FindHistoryAddress(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        foreach (var (address, schemaObject) in objectsByAddress)
        {
            if (IsHistoryTable(schemaObject))
            {
                return address;
            }
        }

        return null;
    }

    private bool IsHistoryTable(SchemaObject schemaObject) =>
        schemaObject.Kind == ObjectKind.Table && schemaObject.Schema == history.Schema && schemaObject.Name == history.Name;

    private bool IsJournalOfOtherInstallation(SchemaObject schemaObject) =>
        schemaObject.Kind == ObjectKind.Table && schemaObject.Name == StateTables.JournalName && schemaObject.Schema != history.Schema;

    private bool IsStateTableOrMember(SchemaObject schemaObject)
    {
        if (schemaObject.Kind != ObjectKind.Table && schemaObject.Parent is null)
        {
            return false;
        }

        var tableName = schemaObject.Parent ?? schemaObject.Name;
        var belongsToHistory = schemaObject.Schema == history.Schema && tableName == history.Name;
        return belongsToHistory || tableName.StartsWith(SchemaDescription.StateTablePrefix, StringComparison.Ordinal);
    }

    /// <summary>
    /// Whether the object is a sequence that is owned by one of the given columns. A column is given by its label, such as <c>column
    /// public.dbwrap_log.id</c>.
    /// </summary>
    private static bool IsOwnedByAny(SchemaObject schemaObject, HashSet<string> labels)
    {
        var owningColumnLabel = SchemaLookups.GetOwningColumnLabel(schemaObject);
        return owningColumnLabel is not null && labels.Contains(owningColumnLabel);
    }
}
