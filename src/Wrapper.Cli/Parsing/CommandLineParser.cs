using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;
using Wrapper.Processes;

namespace Wrapper.Cli.Parsing;

/// <summary>
/// Sorts the words of the command line into a command, its flags and its arguments. For example,
/// <c>dbwrap --dir db run --supervise node server.js --port 80</c> has the command <c>run</c>, the flags <c>--dir</c> and
/// <c>--supervise</c>, and the arguments <c>node server.js --port 80</c>.
/// <para>
/// dbwrap does not use System.CommandLine, because that library would change the meaning of existing command lines. Without a <c>--</c>, it
/// would interpret the application's flags as dbwrap's flags. It also reads <c>--supervise=0</c> and repeated flags differently.
/// </para>
/// </summary>
internal static class CommandLineParser
{
    /// <summary>The word after which nothing is read as a flag.</summary>
    private const string EndOfFlags = "--";

    /// <summary>Parses the words that follow the program's name. Ends dbwrap with exit code 64 if the words are not valid.</summary>
    public static CommandLine Parse(string[] words)
    {
        if (words.Length == 0)
        {
            throw new WrapperException(ExitCode.Usage, "No command was given.", "`dbwrap --help` lists the commands.");
        }

        if (words is ["--version" or "version"])
        {
            return new CommandLine { AsksForVersion = true };
        }

        if (AsksForOverview(words))
        {
            return new CommandLine { AsksForHelp = true };
        }

        if (IsHelpWord(words[0]))
        {
            // "dbwrap help up" means the same as "dbwrap up --help".
            return Parse([.. words[1..], "--help"]);
        }

        var commandStart = FindStartOfCommandName(words);
        var command = CommandCatalog.Find(words[commandStart..]);
        var commandEnd = commandStart + command.Name.Split(' ').Length;

        string[] wordsWithoutCommandName = [.. words[..commandStart], .. words[commandEnd..]];
        return ParseFlagsAndArguments(command, new Queue<string>(wordsWithoutCommandName));
    }

    private static bool IsHelpWord(string word) => word == "help" || FlagReader.IsHelpFlag(word);

    /// <summary>Whether the words are only <c>--help</c>, or are like <c>background --help</c> and so name no complete command.</summary>
    private static bool AsksForOverview(string[] words)
    {
        if (words.All(IsHelpWord))
        {
            return true;
        }

        return words.Length == 2 && FlagReader.IsHelpFlag(words[1]) && CommandCatalog.FindSubcommandNames(words[0]).Count > 0;
    }

    /// <summary>Whether a word is a flag. A single dash is not a flag.</summary>
    private static bool IsFlag(string word) => word.Length > 1 && word[0] == '-' && word != EndOfFlags;

    /// <summary>
    /// Skips any flags that come before the command's name, as in <c>dbwrap --dir db up</c>, and returns the index of the next word.
    /// The skipped flags are read again later, together with the flags that follow the name.
    /// </summary>
    private static int FindStartOfCommandName(string[] words)
    {
        var remainingWords = new Queue<string>(words);
        var flagReader = new FlagReader("dbwrap", GlobalSettings.All);
        while (remainingWords.Count > 0 && IsFlag(remainingWords.Peek()))
        {
            flagReader.ReadFlag(remainingWords);
        }

        return words.Length - remainingWords.Count;
    }

    private static CommandLine ParseFlagsAndArguments(Command command, Queue<string> remainingWords)
    {
        var flagReader = new FlagReader($"dbwrap {command.Name}", command.AcceptedSettings);
        var arguments = new List<string>();
        while (remainingWords.Count > 0 && !flagReader.HasReadHelpFlag)
        {
            var word = remainingWords.Peek();
            if (IsFlag(word))
            {
                flagReader.ReadFlag(remainingWords);
            }
            else if (word == EndOfFlags)
            {
                arguments.AddRange(remainingWords.Skip(1));
                break;
            }
            else if (command.TakesApplication)
            {
                // The first word that is not a flag begins the application's command. All later flags belong to the application.
                RefuseValueMistakenForApplication(flagReader.LastSetting, remainingWords.ToArray());
                arguments.AddRange(remainingWords);
                break;
            }
            else
            {
                arguments.Add(word);
                remainingWords.Dequeue();
            }
        }

        if (!flagReader.HasReadHelpFlag)
        {
            CheckArgumentCount(command, arguments.Count);
        }

        return new CommandLine
        {
            Command = command,
            AsksForHelp = flagReader.HasReadHelpFlag,
            Flags = flagReader.Values,
            Arguments = arguments,
            Warnings = flagReader.Warnings,
        };
    }

    /// <summary>
    /// Throws if the application's first word looks like a value for the preceding flag. Two examples are <c>false</c> in
    /// <c>run --supervise false node app.js</c>, and <c>two</c> in <c>run --dir one two -- node app.js</c>.
    /// </summary>
    /// <param name="setting">The setting of the flag before the application's command. Null if there is no flag.</param>
    private static void RefuseValueMistakenForApplication(Setting? setting, string[] applicationWords)
    {
        if (setting is null)
        {
            return;
        }

        var valueCount = setting.IsSwitch ? "no" : "one";
        var problem = $"{setting.Flag} takes {valueCount} value, so the next word would be the application.";

        // "true" and "false" are also real programs. So "run --supervise true", with no further word, runs the program "true".
        var firstWord = applicationWords[0];
        var isValueOfSwitch = setting.IsSwitch && applicationWords.Length > 1 && BooleanWords.TryParse(firstWord, out _);
        if (isValueOfSwitch)
        {
            var advice = $"Write {setting.Flag}={firstWord}. If that word is the application, put -- before it.";
            throw new WrapperException(ExitCode.Usage, problem, advice);
        }

        // A later "--" suggests that the application begins there, unless the first word really is a program.
        var isExtraValue = applicationWords.Contains(EndOfFlags) && !HelperProgram.Exists(firstWord);
        if (isExtraValue)
        {
            throw new WrapperException(ExitCode.Usage, problem, AdviseOnExtraValue(setting));
        }
    }

    private static string AdviseOnExtraValue(Setting setting)
    {
        if (setting.IsSwitch)
        {
            return "Remove the words between it and --.";
        }

        return setting.IsRepeatable ? $"Repeat {setting.Flag} for each value." : "Put quotes around a value that holds spaces.";
    }

    private static void CheckArgumentCount(Command command, int actualCount)
    {
        var problem = FindArgumentCountProblem(command, actualCount);
        if (problem is not null)
        {
            throw new WrapperException(ExitCode.Usage, problem, $"Usage: {command.UsageLine}");
        }
    }

    /// <summary>Describes a missing or surplus argument. Returns null if the number of arguments is right.</summary>
    private static string? FindArgumentCountProblem(Command command, int actualCount)
    {
        if (command.TakesApplication)
        {
            return actualCount == 0 ? "The application's command is missing." : null;
        }

        var expectedCount = command.ArgumentNames.Count;
        if (actualCount < expectedCount)
        {
            var firstMissingArgument = command.ArgumentNames[actualCount];
            return $"{firstMissingArgument} is missing.";
        }

        if (actualCount > expectedCount)
        {
            return $"`dbwrap {command.Name}` takes {MessageText.Count(expectedCount, "argument")}, and got {actualCount}.";
        }

        return null;
    }
}
