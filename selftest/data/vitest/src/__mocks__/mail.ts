export const send = () => 'from the folder';
