using System.IO.Enumeration;
using Wrapper.Cli.Configuration;
using Wrapper.LifeCycle.Steps;
using Wrapper.Processes;

namespace Wrapper.Cli.Entrypoint;

/// <summary>Reads an <c>if</c> and an <c>unless</c>, and answers the conditions that need neither a file nor a program.</summary>
/// <param name="application">Its words, joined by spaces.</param>
internal sealed class ConditionReader(string application, Func<string, string?> variable)
{
    private readonly List<(StepCondition Written, Func<bool>? Holds, Func<Func<IReadOnlyList<string>, HelperProgram>, StepCondition>? Open)> all =
    [];

    public bool IsEmpty => all.Count == 0;

    /// <summary>Checks their form. Nothing is expanded yet.</summary>
    public ConditionReader Read(Settings settings, Setting wanted, Setting unwanted)
    {
        foreach (var setting in (Setting[])[wanted, unwanted])
        {
            foreach (var (text, origin) in settings.Find(setting)?.Each ?? [])
            {
                Add(new StepCondition(text.Trim(), setting == wanted), origin);
            }
        }

        return this;
    }

    /// <param name="program">Gives a command its user, folder and variables.</param>
    public StepConditions Decide(Func<IReadOnlyList<string>, HelperProgram> program, TimeSpan timeout) =>
        all.Find(one => one.Holds is { } holds && holds() != one.Written.IsWanted).Written is { } unmet
            ? new StepConditions(unmet.Objection, [])
            : new StepConditions(null, all.FindAll(one => one.Open is not null).ConvertAll(one => one.Open!(program)), timeout);

    private static string EscapeGlob(string text) =>
        string.Concat(text.Select(letter => @"*?\".Contains(letter) ? $"\\{letter}" : $"{letter}"));

    private void Add(StepCondition condition, string origin)
    {
        switch (condition.Text.Split(':', 2, StringSplitOptions.TrimEntries))
        {
            case ["env", var name] when Assignment.IsName(name):
                all.Add((condition, () => variable(name) is { Length: > 0 }, null));
                break;
            case ["env", var test]
                when test.Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var list] && Assignment.IsName(name):
                var choices = Array.ConvertAll(list.Split('|', StringSplitOptions.TrimEntries), choice => new Template(choice, origin));
                all.Add((condition, () => choices.Any(choice => Is(name, choice.Expand(variable))), null));
                break;
            case ["command", { Length: > 0 } text]:
                var glob = new Template(text, origin);
                all.Add(
                    (condition, () => FileSystemName.MatchesSimpleExpression(glob.Expand(variable, EscapeGlob), application, false), null)
                );
                break;
            case ["file", { Length: > 0 } text]:
                var path = new Template(text, origin);
                all.Add(
                    (condition, null, program => condition with { File = Path.Combine(program([]).Folder ?? "", path.Expand(variable)) })
                );
                break;
            case ["succeeds", var command]:
                var words = Template.Words(command, origin);
                all.Add((condition, null, program => Succeeds(condition, program(Template.Expand(words, variable)), origin)));
                break;
            default:
                throw new WrapperException(
                    ExitCode.Usage,
                    $"{origin} is not a condition.",
                    "Write env:NAME, env:NAME=a|b, command:GLOB, file:PATH or succeeds:CMD."
                );
        }
    }

    private bool Is(string name, string wanted) => Settings.Unwrap(variable(name) ?? "").Equals(wanted, StringComparison.OrdinalIgnoreCase);

    /// <summary>Its arguments may hold a password, and its text is logged.</summary>
    private static StepCondition Succeeds(StepCondition condition, HelperProgram program, string origin) =>
        program.Command is [{ Length: > 0 } first, ..]
            ? condition with
            {
                Text = $"succeeds:{first}{(program.Command.Count > 1 ? " …" : "")}",
                Program = program,
            }
            : throw new WrapperException(ExitCode.Usage, $"{origin} comes to no command.", "Give its first word a default.");
}
