export const parse = () => 'from the root folder';
