using Wrapper.Migrations.Waiting;

namespace Wrapper.LifeCycle.Proving;

/// <summary>
/// The evidence that every database has the schema that the application needs. The method that starts the application needs a proof as its
/// argument, and only <see cref="Obtain"/> can create a proof. So no code can start the application without the checks.
/// </summary>
/// <remarks>
/// <para>
/// A <see cref="SchemaRequirement"/> says what one database must have. A proof contains one check result for each requirement. Two things
/// are true of every result. It was read through the application's database URL, and not through <c>--migration-url</c>. It was also read
/// after this process's last write to any of the databases.
/// </para>
/// <para>
/// With one database, the requirement checks, migrates or waits, and checks again. With several databases, <see cref="Obtain"/> works
/// in rounds. A round first validates the pending migrations of all databases, then applies them or waits for them, and then reads the
/// databases again. The rounds end when nothing is missing in any database.
/// </para>
/// </remarks>
public sealed class SchemaProof
{
    private SchemaProof(IReadOnlyList<ProvenRequirement> requirements)
    {
        Requirements = requirements;
    }

    /// <summary>Each requirement with its last result, in the order in which the requirements were given.</summary>
    public IReadOnlyList<ProvenRequirement> Requirements { get; }

    /// <summary>
    /// Migrates or waits until all requirements are satisfied. If nothing is missing, each database is read only once and no lock is
    /// taken. No connection is left open when this method returns.
    /// </summary>
    /// <exception cref="WrapperException">A requirement cannot be satisfied.</exception>
    public static SchemaProof Obtain(IReadOnlyList<SchemaRequirement> requirements)
    {
        var results = SatisfyAll(requirements);
        var provenRequirements = new List<ProvenRequirement>();
        for (var index = 0; index < requirements.Count; index++)
        {
            provenRequirements.Add(new ProvenRequirement(requirements[index], results[index]));
        }

        foreach (var (requirement, result) in provenRequirements)
        {
            requirement.Finish(result);
        }

        // With --check-drift, also compare the real tables with the schema that the migrations should have produced.
        foreach (var (requirement, result) in provenRequirements)
        {
            requirement.DriftCheck?.ThrowIfDrifted(result.Status);
        }

        return new SchemaProof(provenRequirements);
    }

    /// <summary>Returns a satisfied result for each requirement, at the same index as the requirement.</summary>
    private static List<SchemaCheckResult> SatisfyAll(IReadOnlyList<SchemaRequirement> requirements)
    {
        if (requirements.Count == 1)
        {
            // A single database needs no rounds, so one connection can serve all checks and migrations.
            var onlyResult = CheckAndSatisfy(requirements[0]);
            return [onlyResult];
        }

        var results = requirements.Select(Check).ToList();
        while (results.Exists(result => !result.IsSatisfied))
        {
            RunRound(requirements, results);
        }

        return results;
    }

    /// <summary>Satisfies each requirement that lacks something, and replaces every item of <paramref name="results"/>.</summary>
    private static void RunRound(IReadOnlyList<SchemaRequirement> requirements, List<SchemaCheckResult> results)
    {
        var allIndexes = Enumerable.Range(0, requirements.Count).ToList();
        var unsatisfiedIndexes = allIndexes.FindAll(index => !results[index].IsSatisfied);

        // Validate all databases first. If the migrations of one database are sure to be refused, no database must be changed.
        foreach (var index in unsatisfiedIndexes)
        {
            requirements[index].Validate(results[index]);
        }

        foreach (var index in unsatisfiedIndexes)
        {
            results[index] = CheckAndSatisfy(requirements[index]);
        }

        // Only the last of these results was read after all the writing and waiting. Every other result might be out of date by now.
        var upToDateIndex = unsatisfiedIndexes[^1];
        foreach (var index in allIndexes)
        {
            if (index != upToDateIndex)
            {
                results[index] = Check(requirements[index]);
            }
        }
    }

    private static SchemaCheckResult Check(SchemaRequirement requirement)
    {
        using var connection = new PollingConnection(requirement.Connector, DatabaseAccess.Read);
        return requirement.Check(connection);
    }

    private static SchemaCheckResult CheckAndSatisfy(SchemaRequirement requirement)
    {
        using var connection = new PollingConnection(requirement.Connector, DatabaseAccess.Read);
        var firstResult = requirement.Check(connection);
        return requirement.Satisfy(firstResult, connection);
    }
}

/// <summary>One part of a <see cref="SchemaProof"/>: a requirement, and the read that found the requirement satisfied.</summary>
public sealed record ProvenRequirement(SchemaRequirement Requirement, SchemaCheckResult Result);
