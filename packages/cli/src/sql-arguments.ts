export const isSqlFile = (argument: string): boolean => argument === '-' || /\.sql$/i.test(argument);
