Console.log(Messages.greeting)
Console.log(Messages.farewell)
